"""Convolution without delay."""

import numpy as np
from scipy import fft

from .._dsp.blocks import BlockFilter, Samples
from .._jit import fast_kernel, kernel

_LONGEST_DIRECT = 160
_TILE = 1024


def fir_filter(taps: Samples) -> BlockFilter:
    """Return the filter that applies an odd number of symmetric taps, centred."""
    return BlockFilter(lambda block, _: convolve_centred(block, taps), margin=len(taps) // 2)


def convolve_centred(x: Samples, taps: Samples) -> Samples:
    """Convolve with an odd number of symmetric taps, mirroring ``x`` beyond its ends."""
    padded = mirror(x, len(taps) // 2)
    if len(taps) > _LONGEST_DIRECT:
        return _overlap_save(padded, taps)
    out = np.empty(len(x))
    _convolve_valid(padded, taps, out)
    return out


def moving_average(x: Samples, half: int) -> Samples:
    """Average over ``half`` samples to each side, mirroring ``x`` beyond its ends."""
    out = np.empty(len(x))
    _slide_mean(mirror(x, half), out)
    return out


def mirror(x: Samples, width: int) -> Samples:
    """Extend ``x`` by ``width`` mirrored samples at each end."""
    if width > len(x):
        return np.pad(x, width, mode="symmetric")
    return np.concatenate([x[:width][::-1], x, x[::-1][:width]])


def _overlap_save(x: Samples, taps: Samples) -> Samples:
    overlap = len(taps) - 1
    size = fft.next_fast_len(min(len(x), 8 * len(taps)), real=True)
    hop, n_out = size - overlap, len(x) - overlap
    padded = np.concatenate([x, np.zeros(-n_out % hop)])
    spectra = fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, size)[::hop])
    spectra *= fft.rfft(taps, size)
    return fft.irfft(spectra, size, overwrite_x=True)[:, overlap:].ravel()[:n_out]


@fast_kernel
def _convolve_valid(x: Samples, taps: Samples, out: Samples) -> None:
    half = len(taps) // 2
    # A tile stays in the fastest cache while each pair of equal taps is added to it.
    for start in range(0, len(out), _TILE):
        tile, centre = out[start : start + _TILE], x[start + half :]
        for i in range(len(tile)):
            tile[i] = taps[half] * centre[i]
        for j in range(half):
            tap, left, right = taps[j], x[start + j :], x[start + 2 * half - j :]
            for i in range(len(tile)):
                tile[i] += tap * (left[i] + right[i])


@kernel
def _slide_mean(x: Samples, out: Samples) -> None:
    length = len(x) - len(out) + 1
    entering, total = x[length - 1 :], 0.0
    for i in range(length - 1):
        total += x[i]
    leaving, scale = 0.0, 1 / length
    for i in range(len(out)):
        total += entering[i] - leaving
        out[i], leaving = total * scale, x[i]
