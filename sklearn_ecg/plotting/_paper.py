"""ECG paper: 25 mm to a second and 10 mm to a millivolt."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The sides of a large square, which is five small ones of a millimetre each.
SQUARE_SECONDS, SQUARE_MV = 0.2, 0.5
# Beyond this many lines in one direction, the ruling would be a solid tint.
_MOST_LINES = 400


def draw_paper(ax: Axes, seconds: tuple[float, float], millivolts: tuple[float, float]) -> None:
    """Rule ``ax`` over these ranges, and keep its squares square."""
    ax.set(xlim=seconds, ylim=millivolts, aspect=SQUARE_SECONDS / SQUARE_MV, facecolor="#fffafa")
    for share, colour, width in ((0.2, "#f6d9d9", 0.4), (1.0, "#e8a5a5", 0.7)):
        times = _multiples(share * SQUARE_SECONDS, *seconds)
        levels = _multiples(share * SQUARE_MV, *millivolts)
        if len(times) and len(levels):
            ax.vlines(times, *millivolts, colors=colour, linewidths=width, zorder=0)
            ax.hlines(levels, *seconds, colors=colour, linewidths=width, zorder=0)
    for spine in ax.spines.values():
        spine.set_color("#e8a5a5")


def _multiples(step: float, low: float, high: float) -> np.ndarray:
    if (high - low) / step > _MOST_LINES:
        return np.empty(0)
    return step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
