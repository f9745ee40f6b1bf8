import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from sklearn_ecg.powerline._adaptive import cancel_nlms
from sklearn_ecg.powerline._base import extend_with_hum, fill_with_hum
from sklearn_ecg.powerline._baseband import Carrier, node_step
from sklearn_ecg.powerline._notch import notch_both_ways
from sklearn_ecg.powerline._ridge import _N_THRESHOLDS, _count_runs
from sklearn_ecg.powerline._smoothing import _yield_to, running_mean, whittaker

SEEDS = st.integers(0, 2**32 - 1).map(np.random.default_rng)
OMEGAS = st.floats(0.2, 3.0)


@given(SEEDS, OMEGAS)
def test_the_notch_equals_scipy(rng, omega):
    x = np.pad(rng.normal(size=500), 1000)
    expected = signal.filtfilt(*signal.iirnotch(omega / np.pi, omega / 0.1), x)
    notch_both_ways(x, omega, 0.1)
    np.testing.assert_allclose(x, expected, atol=1e-9)


@given(SEEDS, OMEGAS)
def test_the_canceller_equals_plain_nlms(rng, omega):
    x, weights, errors = np.append(0, rng.normal(size=200)), np.zeros(2), []
    for i, sample in enumerate(x):
        reference = np.array([np.cos(omega * i), np.sin(omega * i)])
        errors.append(sample - weights @ reference)
        weights += 0.05 * errors[-1] * reference / (reference @ reference)
    np.testing.assert_allclose(cancel_nlms(x, omega, 0.05), 0.975 * np.array(errors), atol=1e-10)


@given(OMEGAS, st.integers(0, 290))
def test_hum_is_continued_through_gaps_and_past_the_ends(omega, start):
    x = 5 + np.cos(omega * np.arange(300) + 1)
    np.testing.assert_allclose(extend_with_hum(x[50:-50], omega, 50, 60), x, atol=0.01)
    gappy = x.copy()
    gappy[start : start + 10] = np.nan
    np.testing.assert_allclose(fill_with_hum(gappy, omega, 60), x, atol=0.01)


@given(SEEDS, st.integers(3, 40), st.floats(0.01, 1e6))
def test_whittaker_solves_its_normal_equations(rng, n, stiffness):
    z, weights = rng.normal(size=n) + 1j * rng.normal(size=n), rng.uniform(0.01, 2, n)
    second = np.diff(np.eye(n), 2, axis=0)
    expected = np.linalg.solve(np.diag(weights) + stiffness * second.T @ second, weights * z)
    np.testing.assert_allclose(whittaker(z, weights, stiffness), expected, atol=1e-6)


@given(SEEDS, st.floats(0.5, 100))
def test_running_mean_and_blend_equal_their_definitions(rng, span):
    estimate, smoother = rng.normal(size=(2, 50)) + 1j * rng.normal(size=(2, 50))
    weights = np.exp(-np.abs(np.subtract.outer(np.arange(50), np.arange(50))) / span)
    power = np.abs(smoother - estimate) ** 2
    misfit = weights @ power / weights.sum(axis=1)
    np.testing.assert_allclose(running_mean(power, span), misfit)
    expected = estimate + np.minimum(1, 4 / misfit) ** 2 * (smoother - estimate)
    _yield_to(estimate, smoother, np.ones(50), 4.0, span)
    np.testing.assert_allclose(estimate, expected)


@given(st.sampled_from([(50, 360), (60, 128), (150, 250), (180, 200), (50, 4000)]))
def test_a_line_demodulates_to_its_envelope_and_subtracts_to_nothing(case):
    frequency, fs = case
    time = np.arange(4 * fs) / fs
    x = 2 * np.cos(2 * np.pi * (frequency + 0.5) * time + 1)
    carrier = Carrier.steady(frequency, fs, len(x)).turned(np.pi * time[:: node_step(fs)])
    envelope = carrier.demodulate(x)
    np.testing.assert_allclose(np.abs(envelope[40:-40]), 2, atol=0.04)
    assert np.abs(carrier.subtract(x, envelope)[fs:-fs]).max() < 0.04


@given(SEEDS)
def test_runs_are_counted_at_every_threshold(rng):
    levels = rng.integers(0, _N_THRESHOLDS + 1, (5, 12))
    above = levels[:, None, :] <= np.arange(_N_THRESHOLDS)[:, None]
    expected = (np.diff(above.astype(int), prepend=0) == 1).sum(axis=2)
    counts, commonest = _count_runs(levels)
    np.testing.assert_array_equal(counts, expected)
    assert list(commonest) == [np.bincount(row).argmax() for row in expected]
