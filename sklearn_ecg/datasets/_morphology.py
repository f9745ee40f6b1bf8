"""The shapes of generated beats."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._rhythm import BLOCKED

WAVES = ("p", "q", "r", "s", "t")
_TYPICAL_MV = {"p": 0.14, "q": -0.09, "r": 1.15, "s": -0.26, "t": 0.3}


class Shape(NamedTuple):
    """One kind of beat: eleven marks in seconds from R, and ``(n_leads, 5)`` wave heights in mV."""

    marks: NDArray[np.float64]
    heights: NDArray[np.float64]


def make_shapes(
    n_leads: int,
    cycle: float,
    qrs_width: float,
    amplitudes: Mapping[str, float],
    rng: np.random.Generator,
) -> dict[str, Shape]:
    """Draw one person's beats, by WFDB symbol."""
    heights = np.array([_TYPICAL_MV[wave] for wave in WAVES]) * rng.uniform(0.8, 1.2, (n_leads, 5))
    heights[0] = [
        amplitudes.get(wave, drawn) for wave, drawn in zip(WAVES, heights[0], strict=True)
    ]
    # The other leads see the same heart from other sides.
    heights[1:] *= rng.uniform([0.4, 0.0, 0.3, 0.5, 0.4], [1, 1, 1, 3, 1.3], (n_leads - 1, 5))
    wide = np.array([0.0, 0.0, 1.45, -0.2, -0.55]) * rng.uniform(0.8, 1.2, (n_leads, 5))
    wide *= abs(heights[0, 2]) / _TYPICAL_MV["r"] * rng.choice([-1, 1], (n_leads, 1))

    stretch = rng.uniform(0.93, 1.07, 2)
    narrow = _marks(qrs_width, cycle, *stretch)
    broad = _marks(max(1.65 * min(qrs_width, 0.09), qrs_width), cycle, *stretch)
    early = narrow.copy()
    early[:3] += 0.12 * (narrow[3] - narrow[0])
    return {
        "N": Shape(narrow, heights),
        "A": Shape(early, heights * [-0.7, 1, 1, 1, 1]),
        "V": Shape(broad, wide),
        "/": Shape(broad, wide * 0.8),
        BLOCKED: Shape(narrow, heights * [1, 0, 0, 0, 0]),
    }


def _marks(qrs: float, cycle: float, pr_stretch: float, qt_stretch: float) -> NDArray[np.float64]:
    complex_ = qrs * np.array([-0.45, -0.29, 0.0, 0.29, 0.55])
    free = max(cycle - qrs, 0.2 * cycle)
    pr = min(0.16 * pr_stretch, 0.33 * free)
    st = min(0.31 * min(cycle, 1.6) ** 0.45 * qt_stretch, 0.62 * free)
    p_wave = complex_[0] - pr * np.array([1.0, 0.68, 0.36])
    t_wave = complex_[-1] + st * np.array([0.3, 0.71, 1.0])
    return np.concatenate([p_wave, complex_, t_wave])


def draw(shape: Shape, time: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a beat's ``(n_leads, len(time))`` voltage at times measured from its R peak."""
    # Position along the marks: mark k is at k, so each wave rises and falls between whole numbers.
    along = np.interp(time, shape.marks, np.arange(len(shape.marks)))
    nearness = np.clip(1 - np.abs(along - np.array([[1], [4], [5], [6], [9]])), 0, None)
    power = np.array([[1.3], [2], [2], [2], [1.6]])
    return shape.heights @ np.sin(np.pi / 2 * nearness) ** power


def present_marks(shape: Shape) -> NDArray[np.float64]:
    """Return the marks, with NaN for those of waves that the first lead does not show."""
    p, q, _, s, t = shape.heights[0] != 0
    return np.where([p, p, p, True, q, True, s, True, t, t, t], shape.marks, np.nan)
