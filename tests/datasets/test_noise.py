import numpy as np
import pytest
from scipy import signal

from sklearn_ecg import Record
from sklearn_ecg.datasets import add_noise, make_ecg
from sklearn_ecg.datasets._noise_models import MODELS

ECG = make_ecg(30, n_leads=2, random_state=0)
HEIGHT = np.ptp(ECG.signal[0])
TONE = Record(3 + np.sin(2 * np.pi * 7 * np.arange(2500) / 250), 250)


def noise(kind, **options):
    return (add_noise(ECG, kind, random_state=0, **options).signal - ECG.signal)[0]


def strongest(x):
    return np.abs(np.fft.rfft(x)).argmax() * 360 / len(x)


@pytest.mark.parametrize("kind", [*MODELS, TONE], ids=str)
def test_each_lead_gets_the_snr_and_keeps_its_gaps(kind):
    x = ECG.signal.copy()
    x[0, 500:900] = np.nan
    noisy = add_noise(x, kind, snr=7, fs=360, random_state=0)
    np.testing.assert_array_equal(np.isnan(noisy), np.isnan(x))
    np.testing.assert_allclose(np.nanmean(x**2, 1) / np.nanmean((noisy - x) ** 2, 1), 10**0.7)


@pytest.mark.parametrize("kind", MODELS)
def test_intensity_scales_a_seeded_draw(kind):
    np.testing.assert_allclose(noise(kind, intensity=0.25), noise(kind) / 4, atol=1e-12)
    assert not np.allclose(
        add_noise(ECG, kind, random_state=1).signal[0], ECG.signal[0] + noise(kind)
    )


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("mains", lambda t: 60.1 + 0 * t),
        ("mains_drift", lambda t: 60 + 2 * np.sin(2 * np.pi * t / 5)),
        ("mains_steps", lambda t: 60 + 2 * (t // 6 % 2)),
    ],
)
def test_hum_has_the_stated_frequency_and_size(kind, expected):
    analytic, at = signal.hilbert(noise(kind, mains=60)), np.arange(1, 29) * 360 + 180
    frequency = np.angle(analytic[at + 9] / analytic[at - 9]) * 20 / (2 * np.pi) + 60
    np.testing.assert_allclose(frequency, expected(at / 360), atol=0.03)
    np.testing.assert_allclose(
        np.abs(analytic[at]), 0.5 + 0.25 * np.sin(at / 360 / 50 * 2 * np.pi), atol=0.01
    )


def test_harmonics_alias():
    assert strongest(noise("mains", harmonics=[0, 0, 5])) == pytest.approx(159.6, abs=0.05)


def test_the_other_models_have_their_stated_shapes():
    assert np.abs(noise("emg")).max() == pytest.approx(HEIGHT / 2, rel=0.01)
    assert np.std(noise("white")) == pytest.approx(HEIGHT / 10, rel=0.03)
    assert 0.13 <= strongest(noise("wander")) <= 0.32
    coloured = noise("autoregressive", ar=[0.7])
    assert np.corrcoef(coloured[1:], coloured[:-1])[0, 1] == pytest.approx(0.7, abs=0.03)
    levels = noise("shifts").reshape(-1, 180)
    assert np.ptp(levels, axis=1).max() < 1e-12
    assert 0.45 < np.abs(levels).max() <= 0.5
    assert (np.abs(np.diff(noise("contact"))) > HEIGHT).sum() == 3
    burst = np.flatnonzero(np.abs(noise("electrosurgery")) > 1e-9)
    assert 1 <= np.ptp(burst) / 360 <= 10


def test_recorded_noise_is_resampled_centred_and_lengthened():
    added = noise(TONE)
    assert strongest(added) == pytest.approx(7, abs=0.11)
    assert np.std(added[-3000:]) == pytest.approx(0.707, abs=0.02)
    assert abs(added.mean()) < 0.01


def test_the_kind_of_input_comes_back():
    records = add_noise([ECG, ECG], random_state=np.random.RandomState(0))
    np.testing.assert_array_equal(records[0].peaks, ECG.peaks)
    assert not np.allclose(records[0].signal, records[1].signal)
    assert add_noise(ECG.signal[0].astype(np.float32), fs=360).dtype == np.float32
    assert add_noise(ECG.signal[None], fs=360).shape == (1, 2, ECG.n_times)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "em"}, "load_database"),
        ({"snr": 1, "intensity": 1}, "not both"),
        ({"snr": np.nan}, "snr"),
        ({"intensity": -1}, "intensity"),
        ({"harmonics": 3}, "harmonics must be a list"),
        ({"ar": [1.1]}, "not a stable"),
        ({"fs": None}, "rate is missing"),
        ({"kind": "shifts", "snr": 0}, "too short"),
    ],
)
def test_bad_requests_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        add_noise(ECG.signal[0, :100], **{"fs": 360, **options})
