"""Filtering a lead of any length, with gaps, in bounded memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .gaps import bridge

Samples = NDArray[np.float64]

# A gap of up to this many seconds is filled in; a longer one is treated as an end of the record.
_SHORT_GAP = 0.05
_BLOCK = 1 << 16


@dataclass(frozen=True)
class BlockFilter:
    """A filter, and how to cut a long lead for it.

    Attributes
    ----------
    apply : callable
        Takes a gap-free block, which it must not change, and the index in the lead of its first
        sample. Returns as many samples.
    margin : int
        How many samples on each side an output sample depends on.
    fade : int
        Over how many samples one block gives way to the next. A filter that adapts to its block
        needs this to leave no seam.
    size : int
        About how many samples a block has, margins apart.
    fill : callable
        Takes a block with short NaN gaps and returns one without.
    """

    apply: Callable[[Samples, int], Samples]
    margin: int
    fade: int = 0
    size: int = _BLOCK
    fill: Callable[[Samples], NDArray[Any]] = bridge


def filter_lead(
    x: NDArray[np.floating], fs: float, block_filter: BlockFilter, out: NDArray[np.floating]
) -> None:
    """Write the filtered 1-D ``x`` into ``out``, with NaN exactly where ``x`` has it."""
    done = 0
    for start, stop, first, last, fade in cut_blocks(
        x, fs, block_filter.margin, block_filter.fade, block_filter.size
    ):
        block = np.ascontiguousarray(x[first:last], dtype=np.float64)
        gappy = np.isnan(block.min())
        filtered = block_filter.apply(block_filter.fill(block) if gappy else block, first)
        core = filtered[start - first : stop - first]
        if fade:
            share = (np.arange(fade) + 0.5) / fade
            out[start : start + fade] += share * (core[:fade] - out[start : start + fade])
        out[start + fade : stop] = core[fade:]
        if gappy:
            out[start:stop][np.isnan(x[start:stop])] = np.nan
        out[done:start], done = np.nan, stop
    out[done:] = np.nan


def cut_blocks(
    x: NDArray[np.floating], fs: float, margin: int, overlap: int = 0, size: int = _BLOCK
) -> Iterator[tuple[int, int, int, int, int]]:
    """Yield each block's core, its span with margins, and how much of the core the last shares."""
    short = max(1, int(_SHORT_GAP * fs))
    # A gap cut by a block's end is filled differently, so it must lie beyond the filter's reach.
    margin += 4 * short
    size = max(size, 6 * margin, 2 * overlap)
    for begin, end in _stretches(x, short):
        count = max(1, round((end - begin) / size))
        for start, stop in pairwise(begin + (end - begin) * k // count for k in range(count + 1)):
            fade = overlap if start > begin else 0
            first, last = max(begin, start - fade - margin), min(end, stop + margin)
            yield start - fade, stop, first, last, fade


def _stretches(x: NDArray[np.floating], short: int) -> Iterator[tuple[int, int]]:
    """Yield the spans that start and end on a sample and hold no gap longer than ``short``."""
    begin = last = -1
    for start in range(0, len(x), _BLOCK):
        missing = np.isnan(x[start : start + _BLOCK])
        present = np.flatnonzero(~missing) + start if missing.any() else None
        if present is None:
            starts, ends = [start], [start + len(missing) - 1]
        else:
            breaks = np.flatnonzero(np.diff(present) > short + 1)
            starts = [*present[:1], *present[breaks + 1]]
            ends = [*present[breaks], *present[-1:]]
        for first, final in zip(starts, ends, strict=True):
            if begin >= 0 and first - last > short + 1:
                yield begin, last + 1
                begin = -1
            begin, last = (int(first) if begin < 0 else begin), int(final)
    if begin >= 0:
        yield begin, last + 1
