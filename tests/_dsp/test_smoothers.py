import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from sklearn_ecg._dsp.smoothers import _pull_string, _solve_tv, weighted_least_squares, weighted_tv


@st.composite
def problems(draw):
    n = draw(st.integers(2, 60))
    y = draw(arrays(float, n, elements=st.floats(-10, 10)))
    return y, draw(arrays(float, n - 1, elements=st.floats(0, 30)))


@pytest.mark.parametrize("solve", [weighted_tv, _solve_tv])
@given(problems())
def test_tv_solution_meets_its_optimality_conditions(solve, problem):
    y, weights = problem
    x = solve(y, weights)
    dual, jumps = np.cumsum(x - y), np.diff(x)
    assert abs(dual[-1]) < 1e-8
    assert (np.abs(dual[:-1]) <= weights + 1e-8).all()
    moved = np.abs(jumps) > 1e-8
    assert_allclose(dual[:-1][moved], (weights * np.sign(jumps))[moved], atol=1e-8)


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_tv_solution_equals_prox_tv(scale):
    pytest.importorskip("prox_tv")
    rng = np.random.default_rng(0)
    y, weights = rng.normal(size=3000).cumsum(), scale * rng.exponential(size=2999)
    assert_allclose(weighted_tv(y, weights), weighted_tv(y, weights, "prox_tv"), atol=1e-7)


def test_a_long_ramp_goes_to_the_linear_solver():
    y, weights = np.linspace(0, 1, 5000), np.full(4999, 20.0)
    assert not _pull_string(y, weights)[1]
    assert_allclose(weighted_tv(y, weights), _solve_tv(y, weights))


@given(problems())
def test_least_squares_solution_equals_a_dense_solve(problem):
    y, weights = problem
    difference = np.diff(np.eye(len(y)), axis=0)
    expected = np.linalg.solve(np.eye(len(y)) + difference.T * weights @ difference, y)
    assert_allclose(weighted_least_squares(y, weights), expected, atol=1e-9)


@pytest.mark.parametrize("smooth", [weighted_tv, weighted_least_squares])
def test_huge_weights_give_the_mean(smooth):
    y = np.random.default_rng(0).normal(size=500)
    assert_allclose(smooth(y, np.full(499, 1e20)), y.mean(), atol=1e-9)


@pytest.mark.parametrize("smooth", [weighted_tv, weighted_least_squares])
@pytest.mark.parametrize(("weights", "cause"), [([1], "weights"), ([1, -1], "negative")])
def test_bad_weights_are_refused(smooth, weights, cause):
    with pytest.raises(ValueError, match=cause):
        smooth([1, 2, 3], weights)


def test_missing_prox_tv_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "prox_tv", None)
    with pytest.raises(ImportError, match=r"\[proxtv\]"):
        weighted_tv([1, 2], [1], "prox_tv")
