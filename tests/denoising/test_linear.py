import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from sklearn_ecg.denoising import (
    BandpassDenoiser,
    FrequencySamplingDenoiser,
    MovingAverageDenoiser,
    RemezDenoiser,
    WeightedWindowDenoiser,
    WindowFIRDenoiser,
)
from sklearn_ecg.denoising._convolve import convolve_centred, moving_average
from sklearn_ecg.denoising._fir import _PUBLISHED_GAINS, frequency_sampling_taps, windowed_sinc

LOW_PASSES = [
    RemezDenoiser(),
    FrequencySamplingDenoiser(),
    WindowFIRDenoiser(),
    MovingAverageDenoiser(),
    WeightedWindowDenoiser(),
]


def gain(denoiser, frequencies, fs):
    return np.abs(signal.freqz(denoiser.taps(fs), worN=np.asarray(frequencies, float), fs=fs)[1])


@given(st.integers(1, 3000), st.integers(0, 200))
def test_the_kernels_equal_a_plain_convolution(length, half):
    rng = np.random.default_rng(length)
    x, side = rng.normal(size=length), rng.normal(size=half + 1)
    taps, padded = np.concatenate([side, side[-2::-1][:half]]), np.pad(x, half, "symmetric")
    np.testing.assert_allclose(
        convolve_centred(x, taps), np.convolve(padded, taps, "valid"), atol=1e-10
    )
    box = np.ones(len(taps)) / len(taps)
    np.testing.assert_allclose(
        moving_average(x, half), np.convolve(padded, box, "valid"), atol=1e-10
    )


@pytest.mark.parametrize("denoiser", LOW_PASSES, ids=repr)
@pytest.mark.parametrize("fs", [50, 111, 200, 360, 512.508, 10_000])
def test_low_passes_have_unit_gain_and_no_delay(denoiser, fs):
    taps = denoiser.taps(fs)
    assert len(taps) % 2 == 1
    assert taps.sum() == pytest.approx(1)
    np.testing.assert_allclose(taps, taps[::-1], atol=1e-12)


@pytest.mark.parametrize("denoiser", LOW_PASSES[1:], ids=repr)
def test_a_design_is_the_same_filter_at_any_rate(denoiser):
    band = np.arange(0, 25)
    np.testing.assert_allclose(gain(denoiser, band, 2000), gain(denoiser, band, 200), atol=0.1)


def test_the_designs_give_the_published_taps():
    """Mou (2017), tables 3.2 and 3.3. Our own lengths are one tap off, so as to be odd."""
    table = [286, 57, -197, 1360, 1178, -1422, 4441, 6277, -7884, 7453, 56229]
    taps = frequency_sampling_taps(_PUBLISHED_GAINS, 5, 22, 200)
    np.testing.assert_allclose(taps[:11], np.array(table) * 1e-6, atol=2e-4)
    ours = gain(FrequencySamplingDenoiser(unit_gain=False), np.arange(100), 200)
    np.testing.assert_allclose(ours, np.abs(np.fft.rfft(taps, 200))[:100], atol=0.003)

    table = [0, 0.00358404, 0.01278250, 0.02335288, 0.03029553]
    np.testing.assert_allclose(windowed_sinc(3.125, 10, "hann", 200)[:5], table, atol=1e-8)
    published = np.abs(np.fft.rfft([*table, *table[::-1]], 200))[:100] / (2 * sum(table))
    np.testing.assert_allclose(
        gain(WindowFIRDenoiser(), np.arange(100), 2000), published, atol=0.005
    )

    np.testing.assert_allclose(MovingAverageDenoiser().taps(200), np.ones(7) / 7)
    parabola = (1 - (np.arange(-2, 3) / 3) ** 2) / 3
    taps = WeightedWindowDenoiser(0.015, unit_gain=False).taps(200)
    np.testing.assert_allclose(taps, np.convolve([0.25, 0.5, 0.25], parabola))


@pytest.mark.parametrize("fs", [128, 200, 360, 1000, 10_000])
@pytest.mark.parametrize(("ripple", "attenuation"), [(3, 20), (0.1, 60)])
def test_remez_meets_its_specification(fs, ripple, attenuation):
    denoiser = RemezDenoiser(ripple=ripple, attenuation=attenuation)
    assert np.ptp(20 * np.log10(gain(denoiser, np.linspace(0, 50, 200), fs))) <= ripple * 1.02
    stopped = gain(denoiser, np.geomspace(55, fs / 2, 400), fs)
    assert 20 * np.log10(stopped.max()) <= -attenuation + 0.1


def test_remez_refuses_what_it_cannot_design():
    with pytest.raises(ValueError, match="move the bands apart"):
        RemezDenoiser(50, 50.01, ripple=0.01, attenuation=90).taps(360)


def test_the_band_pass_has_its_edges_where_it_says():
    gains = gain(BandpassDenoiser(), [0, 0.3, 1.5, 3, 20, 44, 50, 60], 360)
    np.testing.assert_allclose(gains, [0, 0, 0.5, 1, 1, 1, 0.5, 0], atol=0.01)


def test_band_pass_edges_beyond_nyquist_adapt_or_are_refused_by_name():
    np.testing.assert_allclose(gain(BandpassDenoiser(), [0, 10, 24.9], 50), [0, 1, 1], atol=0.01)
    assert list(BandpassDenoiser(None, None).taps(360)) == [1]
    with pytest.raises(ValueError, match="low=30 Hz must be below half"):
        BandpassDenoiser(low=30, fs=50).clean(np.zeros(100))


def test_the_weighted_window_removes_the_mean_of_what_is_present():
    x = np.where(np.arange(500) < 100, np.nan, 4.0)
    assert np.nanmax(np.abs(WeightedWindowDenoiser(fs=200).clean(x))) < 1e-12
    assert WeightedWindowDenoiser(remove_mean=False, fs=200).clean(x)[-1] == pytest.approx(4)
