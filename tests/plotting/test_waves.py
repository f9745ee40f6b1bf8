import matplotlib.pyplot as plt
import numpy as np
import pytest

from sklearn_ecg import Record
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.plotting import plot_waves

RECORD = make_ecg(20, random_state=0)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def named(artists, gid):
    return next(artist for artist in artists if artist.get_gid() == gid)


def test_the_strip_shows_its_own_waves_at_their_times():
    ax = plot_waves(RECORD, RECORD.waves, start=5, duration=4)
    waves = RECORD.waves.astype(float) / RECORD.fs
    dots = named(ax.lines, "T").get_xdata()
    np.testing.assert_allclose(dots, waves.t_peak[waves.t_peak.between(5, 9)])
    onsets = [path.vertices[:, 0].min() for path in named(ax.collections, "QRS").get_paths()]
    np.testing.assert_allclose(onsets, waves.qrs_on[(waves.qrs_off >= 5) & (waves.qrs_on <= 9)])


def test_a_large_square_is_square():
    ax = plot_waves(RECORD, RECORD.waves)
    ax.figure.draw_without_rendering()
    width, height = np.diff(ax.transData.transform([(0, 0), (0.2, 0.5)]), axis=0)[0]
    assert width == pytest.approx(height)


def test_a_bare_array_is_marked_and_drawn_on_the_given_axes():
    _, ax = plt.subplots()
    assert plot_waves(RECORD.signal[0], fs=360, ax=ax) is ax
    assert len(named(ax.collections, "QRS").get_paths()) == (RECORD.peaks < 6 * 360).sum()


def test_counts_are_scaled_to_the_paper_and_labelled_so():
    ax = plot_waves(RECORD.replace(signal=RECORD.signal * 1000 + 2048), RECORD.waves)
    assert ax.get_ylabel() == "II (scaled)"
    assert np.ptp(ax.get_ylim()) <= 3


def test_an_empty_strip_is_blank_paper():
    ax = plot_waves(Record(np.full(500, np.nan), 250))
    assert ax.get_xlim() == (0, 2)
    assert not named(ax.collections, "P").get_paths()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"start": 20}, "past the record"), ({"lead": "all"}, "one lead"), ({"waves": [3]}, "table")],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        plot_waves(RECORD, **options)
