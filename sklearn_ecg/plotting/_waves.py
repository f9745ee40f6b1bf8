"""Marked waves on ECG paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._collection import as_record
from .._record import WAVE_COLUMNS
from .._validation import check_number
from ._paper import SQUARE_MV, SQUARE_SECONDS, draw_paper

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WAVES = {
    "P": ("#0072b2", "p_on", "p_off", ["p_peak"]),
    "QRS": ("#d55e00", "qrs_on", "qrs_off", ["q_peak", "r_peak", "s_peak"]),
    "T": ("#009e73", "t_on", "t_off", ["t_peak"]),
}
# A trace whose height in mV lies outside this range is not in mV, or not an ECG's size.
_PLAUSIBLE = 0.02, 20.0
_WIDTH_INCHES = 11.0


def plot_waves(
    x: Any,
    waves: pd.DataFrame | None = None,
    *,
    fs: float | None = None,
    lead: int | str = 0,
    start: float = 0.0,
    duration: float = 6.0,
    ax: Axes | None = None,
) -> Axes:
    """Draw a strip on ECG paper, with each wave shaded from onset to offset and its peak dotted.

    A large square is 0.2 s by 0.5 mV. A signal that is not in millivolts is scaled to fit, and its
    axis says so.

    Parameters
    ----------
    x : Record or array-like
        The recording.
    waves : DataFrame, optional
        Marks as a delineator gives them, or a record's reference ``waves``. By default
        `NeuralDelineator` marks the lead.
    fs : float, optional
        The rate in hertz, for a bare array.
    lead : int or str, default=0
        The index or name of the lead to draw.
    start, duration : float, default=0.0 and 6.0
        The strip's place and length in seconds.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from sklearn_ecg.datasets import make_ecg
    >>> record = make_ecg(random_state=0)
    >>> plot_waves(record, record.waves, start=10).get_xlim() == (10, 16)
    True
    """
    import matplotlib.pyplot as plt

    record = as_record(x, fs)
    if isinstance(lead, str) and lead == "all":
        raise ValueError("plot_waves draws one lead: give its index or name, with an ax for each.")
    (row,) = record.lead_indices(lead)
    if check_number("start", start, allow_low=True) >= record.duration:
        raise ValueError(f"start={start:g} s is past the record's end, {record.duration:g} s.")
    stop = min(start + check_number("duration", duration), record.duration)
    if waves is None:
        from ..delineation import NeuralDelineator

        waves = NeuralDelineator(lead=row).delineate(record)
    if not isinstance(waves, pd.DataFrame) or not set(waves.columns) & set(WAVE_COLUMNS):
        raise ValueError("waves must be a table of marks, as a delineator's delineate gives.")

    samples = np.arange(int(start * record.fs), min(int(stop * record.fs) + 1, record.n_times))
    trace, label, limits = _fit_to_paper(record.signal[row, samples], record.unit)
    if ax is None:
        shape = (limits[1] - limits[0]) / SQUARE_MV * SQUARE_SECONDS / (stop - start)
        size = _WIDTH_INCHES, min(_WIDTH_INCHES * shape, 7) + 0.9
        _, ax = plt.subplots(figsize=size, layout="constrained")
    draw_paper(ax, (start, stop), limits)
    ax.plot(samples / record.fs, trace, color="#1a1a1a", linewidth=1)
    seconds = waves.reindex(columns=list(WAVE_COLUMNS)).astype(np.float64) / record.fs
    _draw_marks(ax, seconds, samples / record.fs, trace)
    name = record.leads[row] if record.leads else f"Lead {row}"
    ax.set_xlabel("Time (s)")
    ax.set_ylabel(f"{name} ({label})", parse_math=False)
    return ax


def _fit_to_paper(
    trace: NDArray[np.floating], unit: str | None
) -> tuple[NDArray[np.floating], str, tuple[float, float]]:
    """Return the trace to draw, the name of its unit, and the paper's bottom and top."""
    known = trace[~np.isnan(trace)] if not np.isnan(trace).all() else np.zeros(1)
    height, label = float(np.ptp(known)), "mV"
    if unit != "mV" or (height and not _PLAUSIBLE[0] <= height <= _PLAUSIBLE[1]):
        level, gain, label = np.median(known), 1.5 / (height or 1.0), "scaled"
        trace, known = (trace - level) * gain, (known - level) * gain
    bottom = np.floor(known.min() / SQUARE_MV - 0.2) * SQUARE_MV
    return trace, label, (bottom, np.ceil(known.max() / SQUARE_MV + 0.2) * SQUARE_MV)


def _draw_marks(
    ax: Axes, seconds: pd.DataFrame, time: NDArray[np.float64], trace: NDArray[np.floating]
) -> None:
    from matplotlib.patches import Patch

    bottom, top = ax.get_ylim()
    for name, (colour, onset, offset, peaks) in _WAVES.items():
        shown = seconds[(seconds[offset] >= time[0]) & (seconds[onset] <= time[-1])]
        spans = list(zip(shown[onset], shown[offset] - shown[onset], strict=True))
        ax.broken_barh(spans, (bottom, top - bottom), facecolor=colour, alpha=0.16, gid=name)
        at = seconds[peaks].to_numpy().ravel()
        at = at[(at >= time[0]) & (at <= time[-1])]
        ax.plot(at, np.interp(at, time, trace), "o", color=colour, markersize=4, gid=name)
    keys = [Patch(color=wave[0], alpha=0.5, label=name) for name, wave in _WAVES.items()]
    ax.legend(
        handles=keys, ncols=3, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0
    )
