"""From an envelope to beats: its peaks, and the rules that weigh each against its neighbours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._dsp.fir import Floats
from .._jit import fast_kernel, kernel

Indices = NDArray[np.int64]


class Peaks(NamedTuple):
    """Peaks of an envelope: where they are, how high, in how much noise, and on which lead.

    ``qrs`` holds each lead's QRS signal, in which ``reach`` samples to each side make a shape.
    """

    at: Indices
    time: NDArray[np.float64]
    height: Floats
    noise: Floats
    lead: Indices
    qrs: Floats
    reach: int


R = np.array([0.3, 0.75, 0.32, 0.85, 1.3, 0.75, 0.4, 1.6, 0.45, 0.7, 0.6, 1.8, 0.1, 0.4, 0.7])


@kernel
def find_peaks(envelope: Floats, height: float, prominence: float, reach: int) -> Indices:
    """Return the local maxima of at least this height and, within ``reach``, this prominence."""
    peaks, count = np.empty(len(envelope) // 2 + 1, np.int64), 0
    for i in range(1, len(envelope) - 1):
        top = envelope[i]
        if (top > envelope[i - 1]) & (top >= envelope[i + 1]) & (top >= height):
            sides = 0
            for step in (-1, 1):
                j = i + step
                while 0 <= j < len(envelope) and abs(j - i) <= reach and envelope[j] <= top:
                    if envelope[j] <= top - prominence:
                        sides += 1
                        break
                    j += step
            if sides == 2:
                peaks[count], count = i, count + 1
    return peaks[:count]


@kernel
def keep_apart(time: NDArray[np.float64], order: Indices, distance: float) -> NDArray[np.bool_]:
    """Keep peaks, taken in ``order``, that are at least ``distance`` from those kept before."""
    kept = np.zeros(len(time), np.bool_)
    for k in order:
        before, after = _neighbours(kept, k)
        kept[k] = (before < 0 or time[k] - time[before] >= distance) and (
            after < 0 or time[after] - time[k] >= distance
        )
    return kept


@kernel
def weigh_in_context(
    peaks: Peaks, order: Indices, threshold: float, refractory: float, R
) -> NDArray[np.bool_]:
    """Keep peaks, tallest first, that are high enough for where they fall among those kept."""
    time, height, noise = peaks.time, peaks.height, peaks.noise
    cycle = _usual_cycle(time, height, R[6])
    kept = np.zeros(len(time), np.bool_)
    for k in order:
        before, after = _neighbours(kept, k)
        since = time[k] - time[before] if before >= 0 else np.inf
        until = time[after] - time[k] if after >= 0 else np.inf
        if min(since, until) < refractory:
            continue
        needed = threshold
        if min(since, until) > R[10] * cycle[k] and since + until > R[7] * cycle[k]:
            needed *= R[8]
        needed = max(needed, min(R[9] * noise[k], R[11] * threshold))
        rival = 0.0
        if since < min(R[0], R[14] * cycle[k]):
            rival = R[1] * height[before]
        if until < min(R[2], R[14] * cycle[k]):
            rival = max(rival, R[3] * height[after])
        if since + until < R[4] * cycle[k]:
            rival = max(rival, R[5] * min(height[before], height[after]))
        needed = max(needed, rival)
        kept[k] = height[k] >= needed
        if not kept[k] and height[k] >= R[13] * needed:
            for j in (before, after):
                if j >= 0 and _likeness(peaks, k, j) > 1 - R[12]:
                    kept[k] = True
    return kept


@kernel
def _neighbours(kept: NDArray[np.bool_], k: int) -> tuple[int, int]:
    """The nearest kept peaks before and after ``k``; -1 for none near enough to matter."""
    before = after = -1
    for j in range(k - 1, max(k - 24, -1), -1):
        if kept[j]:
            before = j
            break
    for j in range(k + 1, min(k + 24, len(kept))):
        if kept[j]:
            after = j
            break
    return before, after


@kernel
def _usual_cycle(time: NDArray[np.float64], height: Floats, share: float) -> NDArray[np.float64]:
    """The median interval between the tall peaks around each peak."""
    tall, where, m = np.empty(len(time)), np.empty(len(time), np.int64), 0
    for k in range(len(time)):
        where[k], highest = m, height[k]
        for j in range(max(k - 2, 0), min(k + 3, len(time))):
            highest = max(highest, height[j])
        if height[k] >= share * highest:
            tall[m], m = time[k], m + 1
    cycle, near = np.ones(len(time)), np.empty(9)
    for k in range(len(time)):
        first = max(min(where[k] - 5, m - 10), 0)
        count = min(9, m - 1 - first)
        for j in range(count):
            interval, i = tall[first + j + 1] - tall[first + j], j
            while i > 0 and near[i - 1] > interval:
                near[i], i = near[i - 1], i - 1
            near[i] = interval
        if count > 0:
            cycle[k] = near[count // 2]
    return cycle


C = np.array([0.2, 0.92, 0.4, 0.25])


@kernel
def is_ecg(peaks: Peaks, height: Floats, noise: Floats, C) -> NDArray[np.bool_]:
    """Tell which peaks belong to a heart, and not to a stretch of nothing but faint noise.

    ``height`` and ``noise`` are in the signal's own unit. A peak is credible when it stands clear
    of the noise or looks like a neighbour, and trusted when it has credible company on both
    sides. The rest are kept only when about as loud as a trusted one, as beats in noise are.
    """
    n = len(height)
    credible = np.zeros(n + 1, np.int64)
    for k in range(n):
        good = noise[k] < C[0] * height[k]
        for j in (k - 1, k + 1, k - 2, k + 2):
            if not good and 0 <= j < n:
                good = _likeness(peaks, k, j) > C[1]
        credible[k + 1] = credible[k] + good
    trusted = np.zeros(n, np.bool_)
    for k in range(n):
        trusted[k] = credible[k + 1] > credible[k]
        for first in (max(k - 9, 0), k):
            first = max(min(first, n - 10), 0)
            stop = min(first + 10, n)
            trusted[k] &= credible[stop] - credible[first] >= C[2] * (stop - first)
    keep = trusted.copy()
    for step in (1, -1):
        loudness = np.inf
        for i in range(n):
            k = i if step == 1 else n - 1 - i
            loudness = height[k] if trusted[k] else loudness
            keep[k] |= height[k] > C[3] * loudness or noise[k] < 0.5 * C[0] * height[k]
    return keep


@fast_kernel
def _likeness(peaks: Peaks, k: int, j: int) -> float:
    """The best correlation of the shapes of two peaks over small shifts."""
    x, a, b, reach = peaks.qrs[peaks.lead[k]], peaks.at[k], peaks.at[j], peaks.reach
    best, slack = 0.0, max(reach // 6, 1)
    if min(a, b) < reach + slack or max(a, b) + reach + slack >= len(x):
        return best
    for shifted in range(b - slack, b + slack + 1):
        cross = first = second = 0.0
        for i in range(-reach, reach + 1):
            u, v = float(x[a + i]), float(x[shifted + i])
            cross, first, second = cross + u * v, first + u * u, second + v * v
        if cross > 0:
            best = max(best, cross / np.sqrt(first * second))
    return best


def distinct_peaks(envelope: Floats, distance: float) -> Indices:
    """Return the local maxima above zero that no higher one within ``distance`` samples hides."""
    at = find_peaks(envelope, 1e-30, 0.0, 4)
    return at[keep_apart(at.astype(float), np.argsort(-envelope[at], kind="stable"), distance)]
