"""What every power-line remover shares: which mains, and hum across gaps and ends."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._cleaner import BaseCleaner
from .._dsp.blocks import BlockFilter, Samples
from .._jit import kernel
from .._validation import check_choice
from ._mains import LOWEST_ALIAS, alias, find_mains

# Over this many seconds each side of a gap, even a drifting hum keeps its phase.
_GAP_REACH = 0.06


class BasePLIRemover(BaseCleaner):
    """Base of the power-line removers. A subclass stores ``mains`` and implements ``_remover``."""

    mains: float | str

    @abstractmethod
    def _remover(self, mains: float, fs: float) -> BlockFilter:
        """Return the filter for hum at ``mains`` hertz, which may be above half of ``fs``."""

    def _check_parameters(self) -> None:
        check_choice("mains", self.mains, (50, 60, "auto"))

    def _design(self, x: NDArray[np.floating], fs: float) -> BlockFilter | None:
        mains = find_mains(x, fs) if self.mains == "auto" else float(self.mains)
        if mains is None:
            return None
        if alias(mains, fs) < LOWEST_ALIAS:
            raise ValueError(
                f"mains={mains:g} cannot be removed at fs={fs:g}: sampling folds it to "
                f"{alias(mains, fs):g} Hz, among the heart's own waves. mains='auto' leaves such "
                "a record alone."
            )
        fill = partial(fill_with_hum, omega=2 * np.pi * mains / fs, reach=round(_GAP_REACH * fs))
        remover, two_cycles = self._remover(mains, fs), 2 * fs / alias(mains, fs)

        def apply(block: Samples, start: int) -> Samples:
            # A sinusoid of any size fits a small part of its cycle.
            return block if len(block) < two_cycles else remover.apply(block, start)

        return replace(remover, apply=apply, fill=fill)


def extend_with_hum(x: Samples, omega: float, width: int, reach: int) -> Samples:
    """Add ``width`` samples at each end that continue the hum of the nearest ``reach`` samples."""
    extended = np.empty(len(x) + 2 * width)
    extended[width : width + len(x)] = x
    reach = min(reach, len(x))
    _continue_hum(extended, 0, width, 0, width + reach, omega)
    end = len(extended)
    _continue_hum(extended, end - width, end, end - width - reach, end, omega)
    return extended


@kernel
def fill_with_hum(x: Samples, omega: float, reach: int) -> Samples:
    """Fill each NaN gap with a line plus the sinusoid that fits ``reach`` samples each side."""
    filled, start = x.copy(), 0
    while start < len(x):
        stop = start
        while stop < len(x) and np.isnan(x[stop]):
            stop += 1
        if stop > start:
            first, last = max(0, start - reach), min(len(x), stop + reach)
            _continue_hum(filled, start, stop, first, last, omega)
        start = stop + 1
    return filled


@kernel
def _continue_hum(x: Samples, start: int, stop: int, first: int, last: int, omega: float) -> None:
    """Overwrite ``x[start:stop]`` from the rest of ``x[first:last]``."""
    turn = complex(np.cos(omega), np.sin(omega))
    # Fitting the differences keeps the baseline and the slow waves out of the estimate.
    phasor, cross, square, energy = 1 + 0j, 0j, 0j, 0.0
    for i in range(first, last - 1):
        change, model = x[i + 1] - x[i], phasor * (turn - 1)
        if (i + 1 < start or i >= stop) and not np.isnan(change):
            cross += change * model.conjugate()
            square += (model * model).conjugate()
            energy += model.real**2 + model.imag**2
        phasor *= turn
    # At half the sampling rate only one phase is seen, so the normal equations need a ridge.
    energy = energy * (1 + 1e-4) + 1e-300
    ratio = square / energy
    hum = 2 * (cross - ratio * cross.conjugate()) / (energy * (1 - abs(ratio) ** 2))

    before = hum * np.exp(1j * omega * (start - 1 - first))
    after = hum * np.exp(1j * omega * (stop - first))
    left = x[start - 1] - before.real if start > first else np.nan
    right = x[stop] - after.real if stop < last else left
    left = right if start == first else left
    for i in range(start, stop):
        before *= turn
        x[i] = before.real + left + (right - left) * (i - start + 1) / (stop - start + 1)
