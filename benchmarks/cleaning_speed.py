"""Each cleaner's time on one core beside the bare SciPy call, and its working memory.

Run ``python -m benchmarks.cleaning_speed``. It needs no data.
"""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal
from threadpoolctl import threadpool_limits

from sklearn_ecg import denoising, powerline
from sklearn_ecg.datasets import add_noise, make_ecg

from .common import best_times, print_table

FS, MINUTES = 360, 30


def bare_calls(cleaner: Any, x: NDArray[np.floating]) -> dict[str, Callable[[], object]]:
    """SciPy's ways to apply the same filter, already designed; for the rest, a notch."""
    if not hasattr(cleaner, "taps"):
        return {"`filtfilt` notch": partial(signal.filtfilt, *signal.iirnotch(50, 50, fs=FS), x)}
    taps = cleaner.taps(FS)
    calls: dict[str, Callable[[], object]] = {
        "`oaconvolve`": partial(signal.oaconvolve, x, taps, "same"),
        "`convolve`": partial(signal.convolve, x, taps, "same"),
    }
    if len(taps) < 200:
        calls["`convolve1d`"] = partial(ndimage.convolve1d, x, taps)
    if isinstance(cleaner, denoising.MovingAverageDenoiser):
        calls["`uniform_filter1d`"] = partial(ndimage.uniform_filter1d, x, len(taps))
    return calls


def working_megabytes(cleaner: Any, x: NDArray[np.floating]) -> float:
    """The peak of what is allocated besides the result."""
    tracemalloc.start()
    cleaner.clean(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - x.nbytes) / 1e6


def row(cleaner: Any, x: NDArray[np.floating]) -> list[str]:
    """Time a cleaner, input checks and the search for the mains included, against the best call."""
    times = best_times({"ours": partial(cleaner.clean, x), **bare_calls(cleaner, x)})
    ours = times.pop("ours")
    peer = min(times, key=times.__getitem__)
    return [
        f"`{type(cleaner).__name__}`",
        f"{ours / len(x) * 1e9:.1f}",
        peer,
        f"{ours / times[peer]:.2f}",
        *(f"{working_megabytes(cleaner, np.tile(x, copies)):.0f}" for copies in (1, 4)),
    ]


def main() -> None:
    """Print the table."""
    ecg = np.tile(make_ecg(60, FS, random_state=0).signal[0], MINUTES)
    hummed = add_noise(ecg, "mains_drift", harmonics=[0.2, 0.2], fs=FS, random_state=0)
    shifted = add_noise(ecg, "shifts", fs=FS, random_state=0)
    jobs = [(getattr(denoising, name)(fs=FS), shifted) for name in denoising.__all__]
    jobs += [(getattr(powerline, name)(fs=FS), hummed) for name in powerline.__all__]
    header = ["Cleaner", "ns a sample", "Fastest SciPy call", "Ratio", "MB, 30 min", "MB, 2 h"]
    with threadpool_limits(1):
        print_table(header, (row(*job) for job in jobs))


if __name__ == "__main__":
    main()
