import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import signal

from sklearn_ecg.plotting import plot_cleaning, plot_correlation, plot_spectrogram, plot_spectrum
from sklearn_ecg.plotting._spectra import lomb_scargle

TIME = np.arange(2000) / 200
NOISE = np.random.default_rng(0).normal(size=len(TIME))
GAPPY = np.where((TIME > 4) & (TIME < 5), np.nan, 3 * np.sin(2 * np.pi * 30 * TIME) + NOISE)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("method", ["welch", "periodogram", "lomb-scargle"])
def test_a_spectrum_peaks_at_the_tone_and_holds_the_power(method):
    frequencies, decibels = plot_spectrum(GAPPY, 200, method=method).lines[0].get_data()
    assert frequencies[decibels.argmax()] == 30
    assert np.mean(10 ** (decibels / 10)) * 100 == pytest.approx(5.5, rel=0.2)


def test_lomb_scargle_equals_scipy():
    frequencies, density = lomb_scargle(GAPPY, 200)
    present = ~np.isnan(GAPPY)
    centred = GAPPY[present] - GAPPY[present].mean()
    expected = signal.lombscargle(TIME[present], centred, 2 * np.pi * frequencies[1:-1:9])
    np.testing.assert_allclose(density[1:-1:9], 2 * expected / 200, rtol=1e-6)


def test_the_spectrogram_shows_the_tone_and_leaves_the_gap_blank():
    levels = plot_spectrogram(GAPPY, 200).images[0].get_array()
    assert levels[:, 0].argmax() == 30
    assert levels.mask[0].mean() == pytest.approx(2 / 9, abs=0.03)


def test_cross_correlation_peaks_at_the_delay():
    lags, values = plot_correlation(NOISE, np.roll(NOISE, 20), 200).lines[0].get_data()
    assert lags[values.argmax()] == pytest.approx(0.1)
    assert plot_correlation(GAPPY, fs=200).lines[0].get_ydata().max() == pytest.approx(1)


def test_before_and_after_shows_what_was_removed_in_the_strip():
    figure = plot_cleaning(GAPPY, GAPPY - NOISE, 200, start=8, duration=5)
    (removed,) = (ax for ax in figure.axes if ax.get_ylabel() == "Removed (mV)")
    np.testing.assert_allclose(removed.lines[0].get_xydata().T, [TIME[1600:], NOISE[1600:]])


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda: plot_spectrum(NOISE), "rate is missing"),
        (lambda: plot_spectrum(NOISE, 200, method="fft"), "method"),
        (lambda: plot_spectrogram(NOISE * np.nan, 200), "fewer than two"),
        (lambda: plot_correlation([NOISE, NOISE], fs=200, lead="all"), "one lead"),
        (lambda: plot_cleaning(NOISE, NOISE[1:], 200), "after has 1999"),
        (lambda: plot_cleaning(NOISE, NOISE, 200, start=11), "start"),
    ],
)
def test_bad_requests_name_their_cause(plot, message):
    with pytest.raises(ValueError, match=message):
        plot()
