"""Finding and measuring jumps from one sample to the next."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from .._dsp.blocks import Samples
from ._convolve import convolve_centred, moving_average
from ._noise_level import robust_sd

Indices = NDArray[np.intp]

#: How many samples on each side a jump is judged by.
REACH = 12

# What a unit jump does to the fourth difference.
_PATTERN = np.array([1.0, -3.0, 3.0, -1.0])
# How many times the unrest around it a jump must be: to be beyond doubt, or to be set aside
# while the predictors are fitted.
_CLEAR, _SUSPECT = 12.0, 5.0
# A slope is predicted from this many on each side, by a predictor for each degree of activity.
_ORDER = 7
_ACTIVITY_QUANTILES = (0.5, 0.75, 0.88, 0.95)
# The least squared size of a jump, over its variance.
_SIGNIFICANT = 18.0
_LOOKALIKES = 7


class Jumps(NamedTuple):
    """Each jump's first shifted sample, its size, that size's variance, and whether it is clear."""

    positions: Indices
    sizes: Samples
    variances: Samples
    clear: NDArray[np.bool_]

    @classmethod
    def none(cls) -> Self:
        """Return no jumps."""
        return cls(np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty(0, bool))

    def select(self, mask: NDArray[np.bool_]) -> Self:
        """Return some of the jumps."""
        positions, sizes, variances, clear = self
        return type(self)(positions[mask], sizes[mask], variances[mask], clear[mask])


def find_jumps(x: Samples, missing: NDArray[np.bool_], threshold: float | None) -> Jumps:
    """Return the jumps of a gap-free block whose ``missing`` samples have been filled in."""
    if len(x) <= 2 * REACH or np.ptp(x) == 0:
        return Jumps.none()
    slopes = np.diff(x)
    floor = 1e-6 * np.abs(slopes).max()
    usable = ~maximum_filter1d(missing, 9)[1:]
    usable[:4] = usable[-4:] = False

    # The least-squares size of a jump at each sample, judged by the fourth difference alone.
    rough = convolve_centred(slopes, np.convolve(_PATTERN, _PATTERN[::-1]) / 20)
    if threshold is None:
        at, clear = _stand_out(x, usable * rough, floor)
    else:
        at = clear = _peaks(usable * 3 * np.abs(rough), threshold, 3)
    if not len(clear):
        return Jumps.none()

    # The block's own predictors measure a jump better, and hear fainter ones.
    patched = slopes.copy()
    patched[at] -= rough[at]
    patched[at] = _foresee(patched, at, floor)[0][at]
    foreseen, variances = _foresee(patched, at, floor)
    surprise = usable * (slopes - foreseen)
    if threshold is None:
        at = np.union1d(clear, _peaks(surprise**2 / variances, _SIGNIFICANT, _ORDER))
        variances[at] = np.maximum(variances[at], _lookalike_variance(patched, surprise, at))
        at = at[surprise[at] ** 2 > _SIGNIFICANT * variances[at]]
    # Jumps too faint to find add to the error of the running sum, about twice as much again.
    return Jumps(at + 1, surprise[at], 3 * variances[at], np.isin(at, clear))


def _stand_out(x: Samples, rough: Samples, floor: float) -> tuple[Indices, Indices]:
    """Return the suspect and the clear jumps: those that leave a calm fourth difference."""
    background = max(min(robust_sd(rough), rough.std()), floor)
    at = _peaks(np.abs(rough), _SUSPECT * background, 3)
    lags = np.arange(-6, 8)
    around = x[np.clip(at[:, None] + lags, 0, len(x) - 1)] - rough[at, None] * (lags > 0)
    unrest = np.sqrt(np.mean(np.diff(around, 4) ** 2, axis=1) / 20)
    prominence = np.abs(rough[at]) / np.maximum(unrest, background)
    # A kink in the flank of a QRS complex is no larger than the slopes beside it, and after a
    # complex that lasts only a few samples the signal is back where it was.
    beside = np.abs(np.diff(around[:, 5:9])[:, [0, 2]]).max(axis=1)
    undone = np.median(around[:, :7], axis=1) - np.median(around[:, 7:], axis=1)
    steep = np.abs(rough[at]) > beside * np.where(undone / rough[at] < 0.5, 1, 3.5)
    return at[prominence > _SUSPECT], at[(prominence > _CLEAR) & steep]


def _peaks(heights: Samples, least: float, distance: int) -> Indices:
    """Return where ``heights`` exceeds ``least`` and all else within ``distance`` samples."""
    highest = heights == maximum_filter1d(heights, 2 * distance + 1)
    at = np.flatnonzero(highest & (heights > least))
    return at[np.diff(at, prepend=-distance - 1) > distance]


def _neighbours(slopes: Samples) -> tuple[Samples, Samples]:
    """Return, a row a slope, the slopes on both its sides, and their energy: the activity."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(slopes, _ORDER), 2 * _ORDER + 1)
    neighbours = np.delete(windows, _ORDER, axis=1)
    return neighbours, np.einsum("ij,ij->i", neighbours, neighbours)


def _foresee(slopes: Samples, jumps: Indices, floor: float) -> tuple[Samples, Samples]:
    """Predict each slope from its neighbours on both sides, and give the prediction's variance.

    Flat stretches call for averaging and QRS complexes for following the curve, so each degree of
    activity gets its own linear predictor, fitted to the block away from the known ``jumps``.
    """
    neighbours, activity = _neighbours(slopes)
    degrees = np.searchsorted(np.quantile(activity, _ACTIVITY_QUANTILES), activity)
    trusted = np.ones(len(slopes), bool)
    trusted[jumps] = False

    foreseen, variances = np.empty(len(slopes)), np.empty(len(slopes))
    for degree in np.unique(degrees):
        rows = np.flatnonzero(degrees == degree)
        known = rows[trusted[rows]] if trusted[rows].sum() > 6 * _ORDER else np.flatnonzero(trusted)
        inputs, targets = neighbours[known], slopes[known]
        gram = inputs.T @ inputs + floor**2 * np.eye(2 * _ORDER)
        taps = np.linalg.lstsq(gram, inputs.T @ targets)[0]
        foreseen[rows] = neighbours[rows] @ taps
        variances[rows] = np.mean((targets - inputs @ taps) ** 2)
    # A burst of noise makes the errors around it large, whatever the activity.
    errors = (slopes - foreseen) ** 2 * trusted
    local = moving_average(errors, REACH) - errors / (2 * REACH + 1)
    return foreseen, np.maximum(variances, local) + floor**2


def _lookalike_variance(slopes: Samples, surprise: Samples, at: Indices) -> Samples:
    """Return how surprising the places that look most like each of ``at`` are.

    A sharp corner of the QRS complex is as surprising as a jump, but it comes with every beat.
    """
    neighbours, activity = _neighbours(slopes)
    active = np.flatnonzero(activity > np.quantile(activity, 0.85))
    rows, variances = np.flatnonzero(np.isin(at, active)), np.zeros(len(at))
    if len(active) > _LOOKALIKES + 1:
        distances = activity[active] - 2 * neighbours[at[rows]] @ neighbours[active].T
        distances[at[rows, None] == active] = np.inf
        alike = active[np.argpartition(distances, _LOOKALIKES, axis=1)[:, :_LOOKALIKES]]
        # The largest may be another jump.
        variances[rows] = 0.4 * np.sort(surprise[alike] ** 2, axis=1)[:, -2]
    return variances
