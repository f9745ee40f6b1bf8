import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.signals import DETECTORS
from sklearn_ecg import detection
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.plotting import plot_detection, plot_stages

RECORD = make_ecg(20, v_fraction=0, random_state=0)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_hits_misses_and_false_beats_are_drawn_where_they_are():
    found = np.sort(np.r_[np.delete(RECORD.peaks, 2), RECORD.peaks[4] + 120])
    lines = {line.get_label(): line.get_xdata() for line in plot_detection(RECORD, found).lines}
    assert_allclose(lines["missed (1)"], RECORD.peaks[2] / 360)
    assert_allclose(lines["false (1)"], (RECORD.peaks[4] + 120) / 360)


def test_without_a_reference_marks_are_just_beats():
    ax = plot_detection(RECORD.signal[0], [100, 200], fs=360)
    assert ax.get_legend_handles_labels()[1] == ["beat (2)"]


@pytest.mark.parametrize("name", DETECTORS)
def test_the_last_stage_peaks_at_a_beat(name):
    figure = plot_stages(getattr(detection, name)(), RECORD, start=5, duration=6)
    time, values = figure.axes[-1].lines[0].get_data()
    assert 5 <= time.min() < time.max() <= 11
    assert np.abs(RECORD.peaks / 360 - time[values.argmax()]).min() < 0.06


def test_a_strip_past_the_end_is_refused():
    with pytest.raises(ValueError, match="past the record's end"):
        plot_detection(RECORD, [], start=20)
