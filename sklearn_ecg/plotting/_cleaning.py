"""A recording before and after cleaning."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._record import Record
from .._validation import check_number
from ._spectra import one_lead, plot_spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_cleaning(
    before: Any,
    after: Any,
    fs: float | None = None,
    *,
    start: float = 0.0,
    duration: float = 5.0,
    lead: int | str = 0,
) -> Figure:
    """Draw a strip before and after cleaning, what was removed, and both whole spectra.

    Heartbeats that show in what was removed are harm done to the ECG.

    Parameters
    ----------
    before, after : Record or array
        The recording and its cleaned copy; arrays need ``fs``.
    fs : float, optional
        Sampling rate in hertz.
    start, duration : float, default=0.0 and 5.0
        The strip, in seconds.
    lead : int or str, default=0
        The lead's index or name.

    Examples
    --------
    >>> from sklearn_ecg.datasets import make_ecg
    >>> from sklearn_ecg.denoising import BandpassDenoiser
    >>> record = make_ecg(10, random_state=0)
    >>> len(plot_cleaning(record, BandpassDenoiser().clean(record)).axes)
    4
    """
    import matplotlib.pyplot as plt

    noisy, rate, unit = one_lead(before, fs, lead)
    cleaned = one_lead(after, rate, lead)[0]
    if len(noisy) != len(cleaned):
        raise ValueError(f"before has {len(noisy)} samples, but after has {len(cleaned)}.")
    check_number("start", start, high=(len(noisy) - 1) / rate, allow_low=True)
    first = round(start * rate)
    shown = np.arange(first, min(len(noisy), first + check_number("duration", duration) * rate))
    shown = shown.astype(np.intp)

    figure, panels = plt.subplot_mosaic(
        [["Before", "Spectra"], ["After", "Spectra"], ["Removed", "Spectra"]],
        width_ratios=[2, 1],
        figsize=(11, 5),
        layout="constrained",
    )
    strips = {"Before": noisy[shown], "After": cleaned[shown]}
    strips["Removed"] = strips["Before"] - strips["After"]
    for (name, strip), colour in zip(strips.items(), ("C0", "C1", "0.4"), strict=True):
        panels[name].plot(shown / rate, strip, color=colour, linewidth=0.8)
        panels[name].set_ylabel(f"{name} ({unit})" if unit else name)
        panels[name].margins(x=0)
        panels[name].tick_params(labelbottom=name == "Removed")
        if name != "Before":
            panels[name].sharex(panels["Before"])
    panels["Removed"].set_xlabel("Time (s)")
    for name, samples in (("Before", noisy), ("After", cleaned)):
        plot_spectrum(Record(samples, rate, unit=unit), label=name, ax=panels["Spectra"])
    return figure
