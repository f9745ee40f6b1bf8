"""Two edge-preserving smoothers, each solved exactly in linear time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._jit import kernel
from .._validation import check_choice

SOLVERS = ("builtin", "prox_tv")

# The direct method reads an ECG's samples about twice. Past this many times, it gives up.
_MOST_READS = 6


def weighted_tv(y: ArrayLike, weights: ArrayLike, solver: str = "builtin") -> NDArray[np.float64]:
    """Minimise ``½‖y − x‖² + Σ weights[i]·|x[i + 1] − x[i]|`` over ``x``."""
    check_choice("solver", solver, SOLVERS)
    values, costs = _checked(y, weights)
    if len(values) < 2:
        return values.copy()
    if solver == "builtin":
        x, finished = _pull_string(values, costs)
        return x if finished else _solve_tv(values, costs)
    try:
        import prox_tv
    except ImportError as error:
        raise ImportError(
            "solver='prox_tv' needs the prox-tv package: install the [proxtv] extra, which takes "
            "a C++ compiler and lapacke.h, or use solver='builtin', which gives the same result."
        ) from error
    return prox_tv.tv1w_1d(values, costs)


def weighted_least_squares(y: ArrayLike, weights: ArrayLike) -> NDArray[np.float64]:
    """Minimise ``‖y − x‖² + Σ weights[i]·(x[i + 1] − x[i])²`` over ``x``."""
    values, costs = _checked(y, weights)
    return _solve_tridiagonal(values, costs) if len(values) else values.copy()


def _checked(y: ArrayLike, weights: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    values, costs = (np.require(array, np.float64, ["C", "W"]) for array in (y, weights))
    if values.ndim != 1 or costs.shape != (max(len(values) - 1, 0),):
        raise ValueError(f"A signal of shape {values.shape} cannot take {costs.shape} weights.")
    if costs.size and not costs.min() >= 0:
        raise ValueError("The weights must not be negative or NaN.")
    return values, costs


@kernel
def _pull_string(
    y: NDArray[np.float64], weights: NDArray[np.float64]
) -> tuple[NDArray[np.float64], bool]:
    """Find the taut string directly, which is twice as fast unless long ramps make it quadratic.

    A flat piece grows while some level keeps every running sum of its residuals within ±weight.
    When none does, the piece ends at the sample that set the limit, and the next starts there.
    """
    n = len(y)
    x = np.empty(n)
    start, carried, reads = 0, 0.0, 0
    while start < n and reads <= _MOST_READS * n:
        total, low, high, at_low, at_high = carried, -np.inf, np.inf, start, start
        for k in range(start, n):
            total += y[np.uint64(k)]
            weight, share = weights[np.uint64(k)] if k < n - 1 else 0.0, 1.0 / (k - start + 1)
            least, most = (total - weight) * share, (total + weight) * share
            end, level = k, least
            if least > high:
                end, level, carried = at_high, high, -weights[at_high]
                break
            if most < low:
                end, level, carried = at_low, low, weights[at_low]
                break
            at_low, at_high = k if least >= low else at_low, k if most <= high else at_high
            low, high = least if least > low else low, most if most < high else high
        for i in range(np.uint64(start), np.uint64(end + 1)):
            x[i] = level
        start, reads = end + 1, reads + k - start + 1
    return x, start == n


@kernel
def _solve_tv(y: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Find the taut string by dynamic programming, which is linear even in the worst case.

    The derivative of the best cost of the first k samples, as a function of x[k], is piecewise
    linear and rising. A weight clips it to ±weight; the two places where it is clipped bound x[k]
    given x[k + 1]. Its corners are kept in a double-ended queue, as changes of slope.
    """
    n = len(y)
    corner, bend = np.empty(2 * n + 2), np.empty(2 * n + 2)
    low, high = np.empty(n), np.empty(n)
    # No jump can pay for a weight above this, and larger ones would only cost precision.
    enough = 0.0
    for k in range(n):
        enough += 2 * abs(y[k] - y[0])

    left, right, previous = n + 1, n, 0.0
    for k in range(n):
        weight = min(weights[k], enough) if k < n - 1 else 0.0
        slope, offset = 1.0, -y[k] - previous
        while left <= right and slope * corner[left] + offset < -weight:
            slope += bend[left]
            offset -= bend[left] * corner[left]
            left += 1
        low[k], low_slope = (-weight - offset) / slope, slope

        slope, offset = 1.0, -y[k] + previous
        while left <= right and slope * corner[right] + offset > weight:
            slope -= bend[right]
            offset += bend[right] * corner[right]
            right -= 1
        high[k] = (weight - offset) / slope

        left, right, previous = left - 1, right + 1, weight
        corner[left], bend[left] = low[k], low_slope
        corner[right], bend[right] = high[k], -slope

    for k in range(n - 2, -1, -1):
        low[k] = min(max(low[k + 1], low[k]), high[k])
    return low


@kernel
def _solve_tridiagonal(y: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Thomas's algorithm, in a form that only adds positive terms, so huge weights stay exact."""
    n = len(y)
    x, pull = np.empty(n), np.empty(n)
    mass, moment = 1.0, y[0]
    for k in range(n - 1):
        inverse = 1.0 / (mass + weights[k])
        pull[k], x[k] = weights[k] * inverse, moment * inverse
        mass, moment = 1.0 + pull[k] * mass, y[k + 1] + pull[k] * moment
    x[n - 1] = moment / mass
    for k in range(n - 2, -1, -1):
        x[k] += pull[k] * x[k + 1]
    return x
