"""Low-pass filtering and a change of rate in one pass, for any pair of rates."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._jit import fast_kernel
from .simd import WIDTH, dot

_PHASES = 64
_ATTENUATION_DB = 60.0


def resample(
    x: NDArray[np.floating], fs: float, rate: float, passband: float, stopband: float
) -> NDArray[np.float32]:
    """Return a gap-free 1-D signal at ``rate`` hertz, without delay.

    Output sample ``k`` lies at time ``k / rate``. What is below ``passband`` hertz is kept, and
    what is above ``stopband`` falls by about 60 dB; both shrink to fit under the input's Nyquist
    frequency. Beyond its ends the signal is taken to hold its first and last values.
    """
    taps = _taps(fs, passband, stopband)
    n_out = int((len(x) - 1) * rate / fs + 1e-9) + 1
    return _filter_at(np.ascontiguousarray(x, dtype=np.float32), taps, fs / rate, n_out)


@lru_cache(maxsize=64)
def _taps(fs: float, passband: float, stopband: float) -> NDArray[np.float32]:
    """A Kaiser-windowed sinc for each fraction of a sample at which an output can fall."""
    shrink = min(1.0, fs / (passband + stopband))
    cutoff, width = shrink * (passband + stopband) / 2, shrink * (stopband - passband)
    half = (_ATTENUATION_DB - 8) / (2.285 * 2 * np.pi * width / fs) / 2
    length = WIDTH * int(np.ceil((2 * half + 2) / WIDTH))
    lag = np.arange(length) - (length // 2 - 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    inside = np.clip(1 - (lag / half) ** 2, 0, None)
    window = np.i0(0.1102 * (_ATTENUATION_DB - 8.7) * np.sqrt(inside)) * (inside > 0)
    taps = window * np.sinc(2 * cutoff / fs * lag)
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@fast_kernel
def _filter_at(
    x: NDArray[np.float32], taps: NDArray[np.float32], step: float, n_out: int
) -> NDArray[np.float32]:
    length, last = taps.shape[1], len(x) - 1
    out, held = np.empty(n_out, np.float32), np.empty(length, np.float32)
    for k in range(n_out):
        position = k * step
        first = int(position) - (length // 2 - 1)
        phase = int((position - int(position)) * _PHASES + 0.5)
        if first >= 0 and first + length <= len(x):
            out[k] = dot(taps, phase * length, x, first, length)
        else:
            for i in range(length):
                held[i] = x[min(max(first + i, 0), last)]
            out[k] = dot(taps, phase * length, held, 0, length)
    return out
