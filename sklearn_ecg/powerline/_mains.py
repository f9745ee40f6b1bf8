"""Telling 50 Hz hum from 60 Hz hum and from none."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

#: Hum that the sampling rate folds below this many hertz cannot be told from the heart's waves.
LOWEST_ALIAS = 15.0

_MAINS = (50.0, 60.0)
_BAND = 2
_FLANK = np.arange(4, 9)
_GRID = np.arange(42, 69)
_GROUP_FRAMES = 16
_CHUNK = 1 << 17


def alias(frequency: float, fs: float) -> float:
    """Return where a frequency appears after sampling at ``fs``."""
    return abs(frequency - fs * round(frequency / fs))


def find_mains(x: NDArray[np.floating], fs: float) -> float | None:
    """Return 50.0, 60.0 or None for a lead that may hold NaN.

    Hum is a peak within 2 Hz of the mains that stands above the spectrum on both its sides. Each
    16 s is judged by itself, so hum in a small part of a long record is found.
    """
    candidates = [mains for mains in _MAINS if alias(mains, fs) >= LOWEST_ALIAS]
    frame = min(round(fs), len(x))
    if not candidates or frame < fs / 2:
        return None
    power, counts = _group_spectra(x, fs, frame)
    # The fewer the frames, the higher a peak that is mere chance.
    least = 2 + 10 / np.sqrt(counts) + 20 / counts**2
    evidence = [_excess_power(power, least, mains, fs) for mains in candidates]
    return candidates[evidence.index(max(evidence))] if max(evidence) > 0 else None


def _group_spectra(
    x: NDArray[np.floating], fs: float, frame: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the power on the grid summed over each group of frames, and the groups' sizes."""
    basis, n_frames = _basis(fs, frame), len(x) // frame
    n_groups = max(1, n_frames // _GROUP_FRAMES)
    bounds = np.arange(n_groups + 1) * n_frames // n_groups
    per_chunk = max(1, _CHUNK // (frame * _GROUP_FRAMES))
    sums = []
    for group in range(0, n_groups, per_chunk):
        edges = bounds[group : group + per_chunk + 1]
        frames = x[edges[0] * frame : edges[-1] * frame].reshape(-1, frame)
        # Without the offset, a constant gives no power at all, not rounding error.
        frames = frames - frames[:, :1]
        if np.isnan(frames.min()):
            frames = _zero_gaps(frames)
        parts = np.square(frames @ basis)
        power = parts[:, : len(_GRID)] + parts[:, len(_GRID) :]
        table = np.column_stack([power, power[:, 0] > 0])
        sums.append(np.add.reduceat(table, edges[:-1] - edges[0]))
    total = np.concatenate(sums)
    return total[:, :-1], np.maximum(total[:, -1], 1)


def _zero_gaps(frames: NDArray[np.floating]) -> NDArray[np.floating]:
    """Centre each frame and zero its gaps; empty the frames that lack much."""
    present = ~np.isnan(frames)
    present &= present.mean(axis=1, keepdims=True) > 0.75
    zeroed = np.where(present, frames, 0)
    mean = zeroed.sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    return np.where(present, frames - mean, 0)


@lru_cache(maxsize=8)
def _basis(fs: float, frame: int) -> NDArray[np.float64]:
    angle = 2 * np.pi / fs * np.outer(np.arange(frame), _GRID)
    return np.hanning(frame)[:, None] * np.hstack([np.cos(angle), np.sin(angle)])


@lru_cache(maxsize=8)
def _flanks(mains: float, fs: float) -> NDArray[np.float64]:
    """Return, a column a side, the weights that average the grid's power beside the band."""
    weights = np.zeros((len(_GRID), 2))
    for column, side in enumerate((-_FLANK, _FLANK)):
        # Near half the sampling rate, one flank holds the band's own mirror image.
        apart = [k for k in side if abs(alias(mains + k, fs) - alias(mains, fs)) >= _FLANK[0] - 0.5]
        for k in apart:
            weights[int(mains) + k - _GRID[0], column] = 1 / len(apart)
    return weights


def _excess_power(
    power: NDArray[np.float64], least: NDArray[np.float64], mains: float, fs: float
) -> float:
    """Return by how much the band exceeds its flanks, where their ratio is over ``least``."""
    centre = int(mains) - _GRID[0]
    peak = power[:, centre - _BAND : centre + _BAND + 1].max(axis=1)
    floor = (power @ _flanks(mains, fs)).max(axis=1)
    return float((peak - floor) @ (peak > least * floor))
