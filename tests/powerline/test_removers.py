import numpy as np
import pytest

from benchmarks.cleaning_published import HUM_LEVELS, PUBLISHED_RIDGE, hum_snr
from sklearn_ecg.datasets import add_noise, make_ecg
from sklearn_ecg.powerline import (
    AdaptivePLIRemover,
    NotchPLIRemover,
    RidgePLIRemover,
    TrackingPLIRemover,
)
from sklearn_ecg.powerline._mains import find_mains

REMOVERS = [NotchPLIRemover, AdaptivePLIRemover, RidgePLIRemover, TrackingPLIRemover]
HUMS = ["mains", "mains_drift", "mains_steps"]


def error(remover, clean, noisy):
    return (remover.clean(noisy).signal - clean.signal)[0]


def rms(x):
    return np.sqrt(np.nanmean(x**2))


@pytest.fixture(scope="module")
def ecg():
    return make_ecg(20, random_state=0)


@pytest.mark.parametrize(("hum", "least"), [("drift", 46.5), ("steps", 37.5), ("steady", 53)])
def test_mitdb_figures_beat_the_published_table(database, hum, least):
    records = database("mitdb", [*range(100, 110), *range(111, 120), *range(121, 125)])
    records += database("mitdb", [200, 201, 202, 203, 205, 207, 208])
    ridge, tracking = (
        np.array([hum_snr(cls(fs=360).clean, records, hum, snr) for snr in HUM_LEVELS])
        for cls in (RidgePLIRemover, TrackingPLIRemover)
    )
    assert (ridge >= PUBLISHED_RIDGE.get(hum, 38)).all()
    assert (tracking > ridge + 5).all()
    assert tracking[HUM_LEVELS.index(0)] > least


@pytest.mark.parametrize("fs", [100, 120, 125, 128, 200, 250, 512.508, 10_000])
@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("cls", REMOVERS)
def test_steady_hum_goes_at_any_rate_right_to_the_ends(cls, mains, fs):
    clean = make_ecg(8, fs, random_state=0)
    hum = np.cos(2 * np.pi * mains * np.arange(clean.n_times) / fs + 1)
    left = error(cls(), clean, clean.replace(signal=clean.signal + hum))
    assert rms(left) < 0.015
    assert np.abs(left).max() < 0.12


@pytest.mark.parametrize("cls", REMOVERS)
def test_hum_does_not_ring_beside_gaps(cls, ecg):
    x = ecg.signal[0] + np.cos(2 * np.pi * 50 * np.arange(ecg.n_times) / 360)
    x[np.random.default_rng(0).random(len(x)) < 0.01] = np.nan
    x[2000:2015] = x[4000:4400] = np.nan
    assert rms(error(cls(), ecg, ecg.replace(signal=x))) < 0.015


@pytest.mark.parametrize("cls", REMOVERS)
def test_hum_folded_among_the_waves_is_refused_by_name(cls):
    record = make_ecg(5, 50, random_state=0)
    with pytest.raises(ValueError, match="mains=50 cannot be removed at fs=50"):
        cls(50).clean(record)
    np.testing.assert_array_equal(cls().clean(record).signal, record.signal)


@pytest.mark.parametrize("cls", REMOVERS)
def test_less_than_two_cycles_are_left_alone(cls):
    x = np.random.default_rng(0).normal(size=100)
    np.testing.assert_array_equal(cls(50, fs=3000).clean(x), x)


@pytest.mark.parametrize("mains", ["auto", 50, 60])
def test_the_ridge_remover_leaves_a_signal_without_hum_alone(mains):
    for seed in range(10):
        record = make_ecg(3 + 3 * seed, heart_rate=50 + 10 * seed, random_state=seed)
        np.testing.assert_array_equal(RidgePLIRemover(mains).clean(record).signal, record.signal)


def test_the_ridge_remover_leaves_record_100_alone(database):
    (record,) = database("mitdb", [100])
    np.testing.assert_array_equal(RidgePLIRemover(50).clean(record).signal, record.signal)


def test_the_ridge_remover_retrieves_two_modes(ecg):
    time = np.arange(ecg.n_times) / 360
    noisy = ecg.replace(
        signal=ecg.signal + np.cos(2 * np.pi * 48 * time) + np.cos(2 * np.pi * 52 * time)
    )
    assert rms(error(RidgePLIRemover(sigma=0.15), ecg, noisy)[360:-360]) < 0.01


@pytest.mark.parametrize("fs", [200, 250, 360, 1000])
@pytest.mark.parametrize("mains", [50, 60])
def test_tracking_removes_harmonics_wherever_they_fold(mains, fs):
    clean = make_ecg(20, fs, random_state=0)
    noisy = add_noise(clean, "mains", mains=mains, harmonics=[0.3, 0.3], random_state=0)
    assert rms(error(TrackingPLIRemover(), clean, noisy)) < 0.005
    assert rms(error(TrackingPLIRemover(harmonics=1), clean, noisy)) > 0.1


def test_tracking_follows_drifting_harmonics(ecg):
    noisy = add_noise(ecg, "mains_drift", harmonics=[0.3, 0.3], random_state=0)
    assert rms(error(TrackingPLIRemover(), ecg, noisy)) < 0.005


def test_tracking_leaves_a_sharp_qrs_its_own_energy():
    clean = make_ecg(20, qrs_width=0.05, noise=0.002, random_state=0)
    noisy = add_noise(clean, "mains", random_state=0)
    ringing = np.abs(error(NotchPLIRemover(50), clean, clean)[360:-360]).max()
    assert np.abs(error(TrackingPLIRemover(), clean, noisy)[360:-360]).max() < ringing / 4


def test_tracking_follows_hum_that_comes_and_goes():
    clean = make_ecg(120, random_state=0)
    hum = add_noise(clean, "mains", random_state=0).signal - clean.signal
    hum[:, :18_000] = hum[:, 25_200:] = 0
    left = error(TrackingPLIRemover(), clean, clean.replace(signal=clean.signal + hum))
    assert rms(left[:16_000]) < 0.0015
    assert rms(left[18_200:25_000]) < 0.003


@pytest.mark.parametrize("hum", HUMS)
@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize(("duration", "snr"), [(2, 10), (20, 20), (20, -20)])
def test_auto_tells_50_from_60(hum, mains, duration, snr):
    noisy = add_noise(make_ecg(duration, random_state=1), hum, mains=mains, snr=snr, random_state=0)
    assert find_mains(noisy.signal[0], 360) == mains


@pytest.mark.parametrize("kind", ["white", "emg", "wander", "shifts", "autoregressive"])
def test_auto_finds_no_hum_in_other_noise(kind):
    for seed, rhythm in enumerate(["sinus", "paced", "af", "bigeminy"] * 2):
        clean = make_ecg(2 + 8 * seed, rhythm=rhythm, random_state=seed)
        for record in (clean, add_noise(clean, kind, random_state=seed)):
            assert find_mains(record.signal[0], 360) is None
