"""How much broadband noise a signal holds, for the denoisers that adapt to it."""

from collections.abc import Callable

import numpy as np

from .._dsp.blocks import BlockFilter, Samples

_STRIP, _FADE = 10.0, 1.0
_NORMAL_MAD = 0.6745


def robust_sd(values: Samples) -> float:
    """Return the standard deviation of the zero-mean Gaussian bulk of ``values``."""
    # A flat or clipped stretch says nothing of the noise beside it.
    sizes = np.abs(values)
    sizes = sizes[sizes > 1e-9 * sizes.max(initial=0)]
    return float(np.median(sizes)) / _NORMAL_MAD if len(sizes) else 0.0


def noise_sd(x: Samples) -> float:
    """Return the standard deviation of the white noise in an ECG."""
    return robust_sd(np.diff(x, 2)) / np.sqrt(6)


def strip_filter(denoise: Callable[[Samples], Samples], fs: float, margin: int) -> BlockFilter:
    """Apply ``denoise`` to each 10 s or so, so that it follows the noise along a record."""
    size = max(round(_STRIP * fs), 256)
    return BlockFilter(lambda block, _: denoise(block), margin, round(_FADE * fs), size)
