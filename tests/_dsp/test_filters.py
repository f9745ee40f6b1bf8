import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal

from sklearn_ecg._dsp import fir as designs
from sklearn_ecg._dsp.fir import fir
from sklearn_ecg._dsp.gaps import bridge, runs
from sklearn_ecg._dsp.resample import resample


def _noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n).astype(np.float32)


@given(st.integers(1, 4000), st.integers(0, 80))
def test_fir_equals_scipy_correlation(n, half):
    x, taps = _noise(n), _noise(2 * half + 1, seed=1)
    assert_allclose(fir(x, taps), ndimage.correlate1d(x, taps, mode="nearest"), atol=1e-4)


def test_butterworth_taps_equal_filtfilt():
    x = _noise(3000)
    expected = signal.filtfilt(*signal.butter(2, 3, fs=120), x)
    assert_allclose(fir(x, designs.butterworth(3, 120))[200:-200], expected[200:-200], atol=2e-3)


def test_bandpass_taps_equal_firls_but_for_the_offset():
    expected = signal.firls(301, [0, 6, 6, 22, 22, 180], [0, 0, 1, 1, 0, 0], fs=360)
    taps = designs.least_squares_bandpass(6, 22, 301 / 360, 360)
    assert_allclose(taps, expected - expected.mean(), atol=1e-7)


def test_savitzky_golay_taps_equal_scipy():
    assert_allclose(
        designs.savitzky_golay(23 / 360, 3, 360), signal.savgol_coeffs(23, 3), atol=1e-7
    )


@given(st.floats(100, 5000) | st.sampled_from([120, 128, 240, 250, 360, 1000]), st.floats(1, 28))
def test_resampling_keeps_the_passband_in_time_and_removes_mains(fs, hertz):
    time = np.arange(int(3 * fs)) / fs
    x = np.sin(2 * np.pi * hertz * time) + np.sin(2 * np.pi * 50 * time)
    y = resample(x, fs, 120, 30, 48)
    assert abs(len(y) - 360) <= 2
    assert_allclose(
        y[30:-30], np.sin(2 * np.pi * hertz * np.arange(len(y)) / 120)[30:-30], atol=0.02
    )


@given(st.integers(1, 300), st.floats(25, 2000) | st.just(360.0))
def test_resampling_keeps_a_constant_to_its_very_ends(n, fs):
    assert_allclose(resample(np.full(n, 3.0), fs, 120, 30, 48), 3, rtol=1e-5)


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ([np.nan, 1, np.nan, np.nan, 4, np.nan], [1, 1, 2, 3, 4, 4]),
        ([np.nan, np.nan], [0, 0]),
        ([1, 2], [1, 2]),
    ],
)
def test_gaps_are_bridged_by_lines(x, expected):
    assert_array_equal(bridge(np.array(x, dtype=float)), expected)


def test_runs_are_half_open():
    assert runs(np.array([1, 1, 0, 1], dtype=bool)).tolist() == [[0, 2], [3, 4]]
