import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError

from benchmarks.cleaning_published import white_snr
from sklearn_ecg.datasets import add_noise, make_ecg
from sklearn_ecg.denoising import TVDenoiser, WaveletDenoiser, WLSDenoiser
from sklearn_ecg.denoising._wavelet import find_threshold, invert_stationary
from sklearn_ecg.metrics import denoising_report

DENOISERS = [WaveletDenoiser, WLSDenoiser, TVDenoiser]


@pytest.mark.parametrize(("snr", "least"), [(5, 15.0), (10, 18.8), (15, 22.1)])
def test_wavelet_defaults_reach_their_figures_on_mitdb(database, snr, least):
    assert white_snr(WaveletDenoiser(fs=360).clean, database("mitdb", [101, 103, 106]), snr) > least


@pytest.mark.parametrize("cls", DENOISERS)
@pytest.mark.parametrize(("fs", "least"), [(128, 14), (360, 18), (2000, 20)])
def test_white_noise_falls_at_any_rate(cls, fs, least):
    clean = make_ecg(10, fs, noise=0, random_state=0)
    cleaned = cls().clean(add_noise(clean, snr=10, random_state=0))
    assert denoising_report(clean, cleaned)["snr"][0] > least


@pytest.mark.parametrize("cls", DENOISERS)
def test_smoothing_follows_the_noise_along_a_record(cls):
    clean = make_ecg(60, noise=0, random_state=0).signal[0]
    noise = np.random.default_rng(0).normal(size=len(clean)) * np.repeat([0.002, 0.1], 10_800)
    error = cls(fs=360).clean(clean + noise) - clean
    assert np.std(error[:7000]) < 0.003
    assert np.std(error[-7000:]) < 0.045


@pytest.mark.parametrize("cls", DENOISERS)
def test_a_flat_stretch_does_not_hide_the_noise_beside_it(cls):
    x = np.concatenate([np.zeros(2400), np.random.default_rng(0).normal(size=1200)])
    assert np.std(cls(fs=360).clean(x)[2400:]) < 0.55


@pytest.mark.parametrize("cls", DENOISERS)
def test_zero_strength_changes_nothing(cls):
    record = make_ecg(5, random_state=0)
    np.testing.assert_allclose(cls(strength=0).clean(record).signal, record.signal, atol=1e-9)


@given(st.sampled_from(["haar", "db3", "sym4", "db8", "coif2"]), st.integers(1, 4))
def test_the_stationary_inverse_equals_pywavelets(name, level):
    coarse, *details = np.random.default_rng(level).normal(size=(level + 1, 256))
    wavelet = pywt.Wavelet(name)
    restored = invert_stationary(coarse, details, wavelet.rec_lo, wavelet.rec_hi)
    np.testing.assert_allclose(restored, pywt.iswt([coarse, *details], wavelet), atol=1e-10)


def test_sure_picks_the_least_risk_and_heursure_falls_back_on_noise():
    noise = np.random.default_rng(0).normal(size=512)
    detail = noise + 3 * (np.arange(512) % 4 == 0)
    sizes = np.abs(detail)
    risks = [np.minimum(sizes, t) @ np.minimum(sizes, t) - 2 * (sizes <= t).sum() for t in sizes]
    for rule in ("sure", "heursure"):
        assert find_threshold(2 * detail, 2, rule, 512) == pytest.approx(sizes[np.argmin(risks)])
    assert find_threshold(noise, 1, "heursure", 512) == pytest.approx(np.sqrt(2 * np.log(512)))


@pytest.mark.parametrize("name", ["db2", "coif1"])
def test_auto_finds_the_wavelet_that_the_beats_are_made_of(name):
    shape = pywt.Wavelet(name).wavefun(level=4)[1]
    x = np.tile(np.pad(shape, (300, 420 - len(shape))), 5)
    assert WaveletDenoiser("auto", fs=360).fit([x]).wavelet_ == name


def test_auto_needs_fitting():
    with pytest.raises(NotFittedError):
        WaveletDenoiser("auto").clean(make_ecg(2))


def test_weights_spare_the_r_wave():
    clean = make_ecg(20, noise=0, v_fraction=0, random_state=0)
    noisy = add_noise(clean, snr=10, random_state=0)

    def loss(denoiser):
        return np.mean((clean.signal - denoiser.clean(noisy).signal)[0, clean.peaks])

    assert loss(TVDenoiser()) < loss(TVDenoiser(weighted=False))
    assert loss(WLSDenoiser()) < loss(WLSDenoiser(alpha=0)) / 4


def test_both_tv_solvers_agree():
    pytest.importorskip("prox_tv")
    noisy = add_noise(make_ecg(5, random_state=0), snr=10, random_state=0)
    ours, theirs = (TVDenoiser(solver=name).clean(noisy).signal for name in ("builtin", "prox_tv"))
    np.testing.assert_allclose(ours, theirs, atol=1e-7)
