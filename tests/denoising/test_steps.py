import numpy as np
import pytest

from benchmarks.cleaning_published import shift_gains
from sklearn_ecg.datasets import DS2, add_noise, make_ecg
from sklearn_ecg.denoising import StepRemover


@pytest.fixture(scope="module")
def ecg():
    return make_ecg(20, random_state=0).signal[0]


@pytest.mark.parametrize("seconds", [10, 60])
def test_shifts_on_mitdb_fall_by_15_db(database, seconds):
    assert shift_gains(StepRemover(fs=360).clean, database("mitdb", DS2), seconds).mean() > 15


def test_clean_record_100_is_unchanged(database):
    (record,) = database("mitdb", [100])
    np.testing.assert_array_equal(StepRemover().clean(record).signal, record.signal)


@pytest.mark.parametrize("fs", [50, 128, 360, 2000])
@pytest.mark.parametrize("rhythm", ["sinus", "bigeminy", "paced"])
def test_beats_and_pacing_spikes_are_not_jumps(fs, rhythm):
    record = make_ecg(20, fs, rhythm=rhythm, random_state=3)
    np.testing.assert_array_equal(StepRemover().clean(record).signal, record.signal)


def test_one_jump_leaves_what_is_before_it_alone(ecg):
    cleaned = StepRemover(fs=360).clean(ecg - 2.0 * (np.arange(len(ecg)) >= 3000))
    np.testing.assert_array_equal(cleaned[:3000], ecg[:3000])
    np.testing.assert_allclose(cleaned, ecg, atol=0.03)


def test_a_staircase_is_taken_down_whole(ecg):
    cleaned = StepRemover(fs=360).clean(ecg + 0.4 * (np.arange(len(ecg)) // 250))
    assert np.abs(cleaned - ecg).max() < 0.15


def test_jumps_without_any_noise_are_exact():
    x = np.repeat([0.0, 1.0, -1.0, 0.5], 300)
    np.testing.assert_allclose(StepRemover(fs=360).clean(x), 0, atol=1e-6)


def test_a_spike_and_a_gap_are_not_jumps(ecg):
    x = ecg.copy()
    x[1000] += 3
    x[2000:2003] = x[4000:4500] = np.nan
    np.testing.assert_array_equal(StepRemover(fs=360).clean(x), x)


def test_a_fixed_threshold_is_three_times_the_least_jump(ecg):
    time = np.arange(len(ecg))
    x = ecg + 0.2 * (time >= 2000) + 0.6 * (time >= 5000)
    removed = x - StepRemover(1.2, fs=360).clean(x)
    np.testing.assert_allclose(removed, 0.6 * (time >= 5000), atol=0.04)


def test_the_anchor_stops_the_running_sum_from_drifting(ecg):
    long = np.tile(ecg, 15)
    noisy = add_noise(long, "shifts", fs=360, random_state=0)
    anchored, plain = (StepRemover(anchor=flag, fs=360).clean(noisy) for flag in (True, False))
    assert np.mean((anchored - long) ** 2) < np.mean((plain - long) ** 2) / 10
