"""One lead of a block at a method's working rate, with the steps that the methods share."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._dsp.fir import Floats, cascade, fir, least_squares_bandpass
from . import _level
from ._block import Block
from ._level import CELL, Level, scale_cells, track_level

#: The rate for which the publications state their constants.
PAPER_RATE = 360.0


class Lead:
    """A lead's ``samples`` at ``rate`` hertz.

    With ``window=None``, heights are judged against the nearby complexes. With a number, they are
    judged within fixed windows of that many seconds, as in the publications.
    """

    def __init__(self, block: Block, samples: Floats, row: int, rate: float, window: float | None):
        self.samples, self.rate, self.window = samples, rate, window
        self.cell = max(round(CELL * rate), 1)
        self._block, self._row = block, row
        self._qrs: Floats | None = None

    def show(self, name: str, values: NDArray[np.floating]) -> None:
        """Offer a stage to the display."""
        self._block.show(name, values, self.rate)

    def slope(self, taps: Floats) -> Floats:
        """Filter the lead and take its backward difference, as a change in 1/360 s."""
        step = np.array([-1, 1, 0], dtype=np.float32) * np.float32(self.rate / PAPER_RATE)
        return fir(self.samples, cascade(taps, step))

    def equalise(self, qrs: Floats, height: float = 1.0) -> Floats:
        """Scale the method's QRS signal so that the nearby complexes have the given height."""
        self._qrs = qrs
        return qrs if self.window is not None else self.rescale(qrs, height)

    def rescale(self, x: Floats, height: float) -> Floats:
        """Give another signal the gain that `equalise` gave."""
        return scale_cells(x, self.cell, np.float32(height) / self.level.height)

    def compress(self, x: Floats, gain: float, height: float) -> Floats:
        """Square ``x`` and compress it logarithmically, so that a complex comes to about 1.

        ``gain`` is relative to the mean energy; ``height`` is the one given to `equalise`.
        """
        energy = x * x
        if self.window is None:
            gain /= DUTY[0]
            energy *= np.float32(gain / height**2)
            energy += 1
            return np.log(energy, out=energy) * np.float32(1 / np.log1p(gain))
        return self.relative(np.log1p(np.float32(gain) * self.relative(energy, mean=True)))

    def relative(self, x: Floats, mean: bool = False) -> Floats:
        """Divide ``x`` by its maximum, or its mean, in each fixed window."""
        return x / np.maximum(self.by_window(x, mean), np.float32(1e-30))

    def by_window(self, x: Floats, mean: bool = False) -> Floats:
        """Return the maximum, or the mean, of each sample's fixed window."""
        assert self.window is not None
        count = max(round(len(x) / (self.window * self.rate)), 1)
        starts = np.unique(np.arange(count) * len(x) // count)
        sizes = np.diff(starts, append=len(x))
        values = np.add.reduceat(x, starts) / sizes if mean else np.maximum.reduceat(x, starts)
        return np.repeat(values.astype(np.float32), sizes)

    @property
    def qrs(self) -> Floats:
        """The signal given to `equalise`, or else the slope within the QRS band."""
        if self._qrs is None:
            self._qrs = self.slope(least_squares_bandpass(6.0, 22.0, 0.28, self.rate))
        return self._qrs

    @cached_property
    def level(self) -> Level:
        """The height of the complexes in `qrs`, and the noise between them."""
        valid, per_cell = self._block.valid[self._row], self.cell * self._block.fs / self.rate
        middles = (np.arange(-(-len(self.samples) // self.cell)) + 0.5) * per_cell
        return track_level(
            self.qrs, self.cell, valid.take(middles.astype(np.intp), mode="clip"), _level.P
        )


DUTY = [0.04]
