"""Fast float32 FIR filtering without delay, and the designs that the detectors use."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._jit import fast_kernel

Floats = NDArray[np.float32]

_TILE = 1024


@fast_kernel
def fir(x: Floats, taps: Floats) -> Floats:
    """Correlate ``x`` with an odd number of centred taps, holding its values beyond its ends."""
    n, half = len(x), len(taps) // 2
    groups = (len(taps) + 7) // 8
    h = np.zeros(8 * groups, dtype=np.float32)
    for j in range(len(taps)):
        h[j] = taps[j]
    out = np.zeros(n, dtype=np.float32)
    held = np.empty(_TILE + len(h), dtype=np.float32)
    # A tile stays in the first-level cache while eight taps at a time pass over it.
    for start in range(0, n, _TILE):
        tile, first = out[start : start + _TILE], start - half
        if first >= 0 and first + len(held) <= n:
            source = x[first : first + len(held)]
            for i in range(len(held)):
                held[i] = source[i]
        else:
            for i in range(len(held)):
                held[i] = x[min(max(first + i, 0), n - 1)]
        for j in range(0, len(h), 8):
            v = held[j:]
            a, b, c, d = h[j], h[j + 1], h[j + 2], h[j + 3]
            e, f, g, k = h[j + 4], h[j + 5], h[j + 6], h[j + 7]
            for i in range(len(tile)):
                early = a * v[i] + b * v[i + 1] + c * v[i + 2] + d * v[i + 3]
                tile[i] += early + e * v[i + 4] + f * v[i + 5] + g * v[i + 6] + k * v[i + 7]
    return out


def odd(samples: float) -> int:
    """Return the odd count nearest to ``samples``, and at least 1."""
    return max(2 * int(samples / 2 + 1e-9) + 1, 1)


@lru_cache(maxsize=128)
def least_squares_bandpass(low: float, high: float, length: float, rate: float) -> Floats:
    """Design a least-squares band-pass, ``length`` seconds long, that passes no offset."""
    lag = np.arange(odd(length * rate)) - odd(length * rate) // 2
    # With equal weights and no transition band, the least-squares taps are the ideal ones, cut off.
    taps = 2 / rate * (high * np.sinc(2 * high / rate * lag) - low * np.sinc(2 * low / rate * lag))
    return (taps - taps.mean()).astype(np.float32)


@lru_cache(maxsize=128)
def butterworth(cutoff: float, rate: float, order: int = 2) -> Floats:
    """Return the taps that equal a Butterworth low-pass run forwards and backwards."""
    half = int(np.ceil(0.75 * order * rate / cutoff))
    angle = np.pi * np.fft.rfftfreq(16 * half)[:-1]
    gain = 1 / (1 + (np.tan(angle) / np.tan(np.pi * cutoff / rate)) ** (2 * order))
    taps = np.roll(np.fft.irfft(gain, 16 * half), half)[: 2 * half + 1]
    return (taps / taps.sum()).astype(np.float32)


@lru_cache(maxsize=128)
def moving_average(length: float, rate: float, passes: int = 1) -> Floats:
    """Return the taps of a moving average over ``length`` seconds, applied ``passes`` times."""
    box = taps = np.full(odd(length * rate), 1 / odd(length * rate))
    for _ in range(passes - 1):
        taps = np.convolve(taps, box)
    return taps.astype(np.float32)


@lru_cache(maxsize=128)
def savitzky_golay(length: float, degree: int, rate: float) -> Floats:
    """Return the taps that fit a polynomial over ``length`` seconds and read off its middle."""
    lag = np.linspace(-1, 1, max(odd(length * rate), 3))
    return np.linalg.pinv(np.vander(lag, degree + 1))[-1].astype(np.float32)


def cascade(*filters: Floats) -> Floats:
    """Return the taps of several filters in a row."""
    taps = filters[0]
    for following in filters[1:]:
        taps = np.convolve(taps, following)
    return taps
