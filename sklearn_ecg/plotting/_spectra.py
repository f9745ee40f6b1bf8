"""Spectra and correlations of one lead."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from .._collection import as_record
from .._dsp.gaps import bridge
from .._validation import check_choice, check_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Samples = NDArray[np.float64]

_COLUMNS = 2000
_DYNAMIC_RANGE = 80.0


def plot_spectrum(
    x: Any,
    fs: float | None = None,
    *,
    method: str = "welch",
    window: float = 4.0,
    lead: int | str = 0,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a lead's power spectral density. Call it again with the same ``ax`` to compare.

    Parameters
    ----------
    x : Record or array
        The recording; an array needs ``fs``.
    fs : float, optional
        Sampling rate in hertz.
    method : {"welch", "periodogram", "lomb-scargle"}, default="welch"
        The first two bridge gaps with a line. Lomb-Scargle fits only the samples that are there.
    window : float, default=4.0
        Length in seconds of the segments that Welch's method averages.
    lead : int or str, default=0
        The lead's index or name.
    label : str, optional
        The curve's name in the legend.
    ax : Axes, optional
        Where to draw.

    Examples
    --------
    >>> from sklearn_ecg.datasets import make_ecg
    >>> plot_spectrum(make_ecg(10, random_state=0)).get_xlabel()
    'Frequency (Hz)'
    """
    check_choice("method", method, ("welch", "periodogram", "lomb-scargle"))
    samples, rate, unit = one_lead(x, fs, lead)
    if method == "lomb-scargle":
        frequencies, density = lomb_scargle(samples, rate)
    elif method == "welch":
        length = _length(window, rate, samples)
        frequencies, density = signal.welch(bridge(samples), rate, nperseg=length)
    else:
        frequencies, density = signal.periodogram(bridge(samples), rate)
    ax = axes(ax)
    ax.plot(frequencies[1:], _decibels(density[1:]), linewidth=0.9, label=label)
    ax.set(xlabel="Frequency (Hz)", ylabel=_density_label(unit), xlim=(0, rate / 2))
    if label is not None:
        ax.legend(loc="upper right")
    return ax


def plot_spectrogram(
    x: Any,
    fs: float | None = None,
    *,
    window: float = 1.0,
    lead: int | str = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw how a lead's spectrum changes with time. Gaps stay blank.

    Parameters
    ----------
    x : Record or array
        The recording; an array needs ``fs``.
    fs : float, optional
        Sampling rate in hertz.
    window : float, default=1.0
        Length in seconds of each Hann window. A long record shows 2000 of them, evenly spread.
    lead : int or str, default=0
        The lead's index or name.
    ax : Axes, optional
        Where to draw.

    Examples
    --------
    >>> from sklearn_ecg.datasets import make_ecg
    >>> plot_spectrogram(make_ecg(10, random_state=0)).get_ylabel()
    'Frequency (Hz)'
    """
    samples, rate, unit = one_lead(x, fs, lead)
    length = _length(window, rate, samples)
    hop = max(1, length // 8, len(samples) // _COLUMNS)
    frames = np.lib.stride_tricks.sliding_window_view(samples, length)[::hop]
    frequencies, density = signal.periodogram(np.nan_to_num(frames), rate, "hann")
    levels = _decibels(density)
    top = levels.max()
    levels[np.isnan(frames).any(axis=1)] = np.nan
    first, last = (length - hop) / 2, (length - hop) / 2 + len(frames) * hop
    extent = (first / rate, last / rate, -frequencies[1] / 2, frequencies[-1] + frequencies[1] / 2)
    ax = axes(ax)
    image = ax.imshow(levels.T, origin="lower", aspect="auto", extent=extent)
    image.set_clim(top - _DYNAMIC_RANGE, top)
    ax.figure.colorbar(image, ax=ax, label=_density_label(unit))
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)", ylim=(0, rate / 2))
    return ax


def plot_correlation(
    x: Any,
    other: Any = None,
    fs: float | None = None,
    *,
    max_lag: float = 2.0,
    lead: int | str = 0,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a lead's autocorrelation, or its cross-correlation with another recording.

    Parameters
    ----------
    x : Record or array
        The recording; an array needs ``fs``.
    other : Record or array, optional
        A recording at the same rate. A peak at a positive lag means that it comes later.
    fs : float, optional
        Sampling rate in hertz.
    max_lag : float, default=2.0
        Seconds to show on each side.
    lead : int or str, default=0
        The lead's index or name, in both.
    label : str, optional
        The curve's name in the legend.
    ax : Axes, optional
        Where to draw.

    Examples
    --------
    >>> from sklearn_ecg.datasets import make_ecg
    >>> plot_correlation(make_ecg(10, random_state=0)).get_ylabel()
    'Autocorrelation'
    """
    first, rate, _ = one_lead(x, fs, lead)
    second = first if other is None else one_lead(other, rate, lead)[0]
    first, second = (np.nan_to_num(samples - np.nanmean(samples)) for samples in (first, second))
    lags = signal.correlation_lags(len(second), len(first)) / rate
    shown = np.abs(lags) <= check_number("max_lag", max_lag)
    scale = np.linalg.norm(first) * np.linalg.norm(second) or 1.0
    ax = axes(ax)
    ax.plot(lags[shown], signal.correlate(second, first)[shown] / scale, linewidth=0.9, label=label)
    ax.set(xlabel="Lag (s)", ylabel="Autocorrelation" if other is None else "Cross-correlation")
    if label is not None:
        ax.legend(loc="upper right")
    return ax


def lomb_scargle(samples: Samples, fs: float) -> tuple[Samples, Samples]:
    """Return frequencies and the one-sided Lomb-Scargle density of the samples that are not NaN.

    The samples lie on a grid, so every sum in the least-squares fit is a Fourier transform.
    """
    present = ~np.isnan(samples)
    count, bins = present.sum(), np.arange(len(samples) // 2 + 1)
    doubled = np.fft.fft(present)[2 * bins % len(samples)]
    fitted = np.fft.rfft(np.nan_to_num(samples - np.nanmean(samples)))
    fitted *= np.exp(-0.5j * np.angle(doubled))
    cosines, sines = count + np.abs(doubled), np.maximum(count - np.abs(doubled), 1e-9 * count)
    return bins * fs / len(samples), 2 * (fitted.real**2 / cosines + fitted.imag**2 / sines) / fs


def one_lead(x: Any, fs: float | None, lead: int | str) -> tuple[Samples, float, str | None]:
    """Return one lead's samples, with their rate and unit."""
    record = as_record(x, fs)
    rows = record.lead_indices(lead)
    if len(rows) != 1:
        raise ValueError("This plot shows one lead: give lead= an index or a name.")
    samples = np.asarray(record.signal[rows[0]], dtype=np.float64)
    if np.count_nonzero(~np.isnan(samples)) < 2:
        raise ValueError(f"Lead {lead!r} has fewer than two samples to plot.")
    return samples, record.fs, record.unit


def axes(ax: Axes | None) -> Axes:
    """Return ``ax``, or the axes of a new figure."""
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(9, 3.5), layout="constrained")[1] if ax is None else ax


def _length(window: float, fs: float, samples: Samples) -> int:
    return min(max(2, round(check_number("window", window) * fs)), len(samples))


def _decibels(density: Samples) -> Samples:
    return 10 * np.log10(np.maximum(density, max(density.max() * 1e-14, 1e-300)))


def _density_label(unit: str | None) -> str:
    return f"Power (dB re 1 {unit}²/Hz)" if unit else "Power (dB)"
