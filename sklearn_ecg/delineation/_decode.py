"""From the network's probabilities to each beat's marks."""

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from ._inputs import RATE
from ._marks import (
    N_MARKS,
    P_OFF,
    P_ON,
    P_PEAK,
    Q_PEAK,
    QRS_OFF,
    QRS_ON,
    S_PEAK,
    T_OFF,
    T_ON,
    T_PEAK,
    Marks,
)

#: The network's first outputs: the chance that each of these marks lies in a cell.
MARKS = (P_ON, P_PEAK, P_OFF, QRS_ON, QRS_OFF, T_ON, T_PEAK, T_OFF)
#: Its last outputs: how much of a cell each wave covers.
WAVES = ((P_ON, P_OFF), (QRS_ON, QRS_OFF), (T_ON, T_OFF))
#: Input samples to a cell.
STRIDE = 4

_P_ROW, _QRS_ROW, _T_ROW, _P_COVER, _T_COVER = 0, 3, 5, 8, 10
_SECOND = RATE / STRIDE
# In cells: how far from R each wave may lie, and how far a wave's ends may lie from its peak.
_QRS_REACH, _P_REACH, _T_REACH = 0.25 * _SECOND, 0.55 * _SECOND, 0.8 * _SECOND
_P_HALF, _T_HALF = 0.15 * _SECOND, 0.3 * _SECOND
# Cells on each side of the likeliest pair that count towards a mark.
_SPREAD = 3
# A smaller deflection than this share of R is no Q or S wave.
_SMALLEST_DIP = 0.03

Floats = NDArray[np.float32]


def to_cells(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return times as positions on the network's output, where cell ``k`` is centred on ``k``."""
    return (seconds * RATE - (STRIDE - 1) / 2) / STRIDE


def to_seconds(cells: NDArray[np.float64]) -> NDArray[np.float64]:
    """Undo `to_cells`."""
    return (cells * STRIDE + (STRIDE - 1) / 2) / RATE


@kernel
def decode(chances: Floats, peaks: NDArray[np.float64], p_level: float, t_level: float) -> Marks:
    """Return the boundaries and the P and T peaks, in cells, of the beats at ``peaks`` cells.

    A P or T wave is present where the network's cover for it passes that wave's level.
    """
    n_beats = len(peaks)
    marks = np.full((n_beats, N_MARKS), np.nan)
    for k, r in enumerate(peaks):
        before = min((r - peaks[k - 1]) / 2, _QRS_REACH) if k > 0 else _QRS_REACH
        after = min((peaks[k + 1] - r) / 2, _QRS_REACH) if k + 1 < n_beats else _QRS_REACH
        marks[k, QRS_ON] = locate(chances[_QRS_ROW], r - before, r)
        marks[k, QRS_OFF] = locate(chances[_QRS_ROW + 1], r, r + after)
    for k, r in enumerate(peaks):
        first, last = r - _P_REACH, r + _T_REACH
        if k > 0:
            first = max(first, marks[k - 1, QRS_OFF] + 1)
        if k + 1 < n_beats:
            last = min(last, marks[k + 1, QRS_ON])
        p_wave, t_wave = marks[k, P_ON : P_OFF + 1], marks[k, T_ON : T_OFF + 1]
        p_rows, t_rows = chances[_P_ROW : _P_ROW + 3], chances[_T_ROW : _T_ROW + 3]
        _find_wave(p_wave, p_rows, chances[_P_COVER], first, marks[k, QRS_ON], _P_HALF, p_level)
        _find_wave(t_wave, t_rows, chances[_T_COVER], marks[k, QRS_OFF], last, _T_HALF, t_level)
    return marks


@kernel
def _find_wave(
    wave: Marks, rows: Floats, cover: Floats, first: float, last: float, half: float, level: float
) -> None:
    if not first < last:
        return
    peak = locate(rows[1], first, last)
    if np.isnan(peak):
        return
    cell = min(max(int(peak), 0), len(cover) - 1)
    if max(cover[cell], cover[min(cell + 1, len(cover) - 1)]) > level:
        wave[0] = locate(rows[0], max(peak - half, first - 1), peak)
        wave[1] = peak
        wave[2] = locate(rows[2], peak, min(peak + half, last))


@kernel
def locate(chance: Floats, first: float, last: float) -> float:
    """Return the centre of mass about the likeliest place between two positions."""
    low, high = max(int(np.floor(first)), 0), min(int(np.ceil(last)), len(chance) - 1)
    if low > high:
        return np.nan
    best = low
    for i in range(low + 1, high):
        if chance[i] + chance[i + 1] > chance[best] + chance[best + 1]:
            best = i
    mass = moment = 0.0
    for i in range(max(best - _SPREAD, low), min(best + 1 + _SPREAD, high) + 1):
        mass += chance[i] + 1e-30
        moment += (chance[i] + 1e-30) * i
    return min(max(moment / mass, first), last)


@kernel
def mark_q_and_s(x: Floats, peaks: NDArray[np.int64], marks: Marks) -> None:
    """Mark, in place, where each complex swings past its baseline away from the R peak."""
    for k, r in enumerate(peaks):
        onset, offset = marks[k, QRS_ON], marks[k, QRS_OFF]
        if not (0 <= onset <= r <= offset <= len(x) - 1):
            continue
        first, last = int(onset + 0.5), int(offset + 0.5)
        height = x[r] - x[first]
        for column, start, stop in ((Q_PEAK, first + 1, r), (S_PEAK, r + 1, last)):
            deepest = _SMALLEST_DIP * height * height
            for i in range(start, stop):
                if (x[first] - x[i]) * height > deepest:
                    deepest, marks[k, column] = (x[first] - x[i]) * height, i
