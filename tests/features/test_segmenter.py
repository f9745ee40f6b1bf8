import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

from sklearn_ecg import Record
from sklearn_ecg.features import BeatSegmenter, beat_table


def table(signal, fs, peaks, **fields):
    return beat_table(Record(signal, fs, peaks=peaks, **fields))[0]


def test_default_window_is_the_published_100_and_200_raw_samples():
    x = np.random.default_rng(0).normal(size=2000)
    windows = BeatSegmenter().transform(table(x, 360, [500, 1200]).iloc[[1, 0, 1]])
    assert_array_equal(windows, [x[1101:1401], x[401:701], x[1101:1401]])


@pytest.mark.parametrize("fs", [128, 250, 512.508, 10_000])
def test_every_rate_gives_the_same_window(fs):
    peak = round(2 * fs)
    x = 1e6 + np.sin(2 * np.pi * 12 * (np.arange(4 * fs) - peak) / fs)
    window = BeatSegmenter().transform(table(x, fs, [peak]))[0]
    assert_allclose(window - 1e6, np.sin(2 * np.pi * 12 * np.arange(-99, 201) / 360), atol=0.01)


def test_what_the_columns_cannot_hold_does_not_alias():
    x = np.sin(2 * np.pi * 350 * np.arange(4000) / 1000)
    assert abs(BeatSegmenter().transform(table(x, 1000, [2000]))).max() < 0.01


def test_ends_are_held_and_gaps_bridged():
    x = np.array([1, 2, np.nan, np.nan, 5, 6])
    windows = BeatSegmenter(2, 2, rate=1).transform(table(x, 1, [0, 2, 5]))
    assert_array_equal(windows, [[1, 1, 1, 2, 3], [1, 2, 3, 4, 5], [4, 5, 6, 6, 6]])


def test_centring_removes_the_baseline():
    x = 7.0 + (np.arange(1000) == 500)
    window = BeatSegmenter(center=True).transform(table(x, 360, [500]))[0]
    assert_array_equal(window, np.arange(300) == 99)


def test_leads_are_chosen_by_name_or_laid_side_by_side():
    X = table([[1.0] * 9, [2.0] * 9], 1, [4], leads=["II", "V1"])
    assert BeatSegmenter(0, 1, rate=1, lead="v1").transform(X).tolist() == [[2, 2]]
    both = BeatSegmenter(0, 1, rate=1, lead="all")
    with pytest.raises(NotFittedError):
        both.get_feature_names_out()
    frame = both.set_output(transform="pandas").fit_transform(X)
    assert frame.iloc[0].to_dict() == {
        "lead0+0.00ms": 1,
        "lead0+1000.00ms": 1,
        "lead1+0.00ms": 2,
        "lead1+1000.00ms": 2,
    }


def test_unequal_leads_and_windows_in_samples_are_refused():
    X = beat_table([Record(np.zeros((n, 99)), 50, peaks=[9]) for n in (1, 2)])[0]
    with pytest.raises(ValueError, match="leads differ in number"):
        BeatSegmenter(lead="all").transform(X)
    with pytest.raises(ValueError, match="before, in seconds"):
        BeatSegmenter(100, 200).transform(X)
