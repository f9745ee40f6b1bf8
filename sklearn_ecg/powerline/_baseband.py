"""Moving one line of the hum down to zero frequency, and back."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._dsp.blocks import Samples
from .._jit import fast_kernel
from ._mains import alias

Envelope = NDArray[np.complex128]

# Nodes come this often, in hertz: often enough to see the quiet between two QRS complexes.
_RATE = 40.0
_REACH = 4
#: So many nodes at each end see mostly the padding.
EDGE_NODES = _REACH + 2
# The low-pass lets through a little of what is this many hertz away.
_STOPBAND = 27.0


@dataclass(frozen=True)
class Carrier:
    """A wave of unit size whose phase is linear from each node to the next.

    A line of the hum is the real part of a carrier times an envelope, which also has a value at
    each node. ``starts`` is the wave at each node, and ``turns`` its factor for each sample after.
    """

    fs: float
    frequency: float
    starts: Envelope
    turns: Envelope

    @classmethod
    def steady(cls, frequency: float, fs: float, n_times: int) -> Self:
        """Return a constant frequency, for a signal that has been given its `padding`."""
        step, omega = node_step(fs), 2 * np.pi * frequency / fs
        starts = np.full((n_times - 1) // step + 1, np.exp(1j * omega * step)).cumprod()
        return cls(fs, frequency, starts, np.full(len(starts) - 1, np.exp(1j * omega)))

    @property
    def rate(self) -> float:
        """The number of nodes a second."""
        return self.fs / node_step(self.fs)

    def turned(self, angle: Samples) -> Self:
        """Return the carrier with ``angle`` added to its phase at each node."""
        turns = self.turns * np.exp(1j / node_step(self.fs) * np.diff(angle))
        return replace(self, starts=self.starts * np.exp(1j * angle), turns=turns)

    def __mul__(self, other: Self) -> Self:
        frequency = self.frequency + other.frequency
        return type(self)(self.fs, frequency, self.starts * other.starts, self.turns * other.turns)

    def demodulate(self, x: Samples) -> Envelope:
        """Return the envelope of what turns with the carrier, give or take 15 Hz."""
        step = node_step(self.fs)
        envelope = _demodulate(x, self.starts, self.turns, _lowpass(step), step)
        if self.fs - 2 * alias(self.frequency, self.fs) > _STOPBAND:
            return envelope
        # Near half the sampling rate the line's mirror image is in the band too. The analytic
        # signal has none. A line folded from the upper half of the spectrum turns backwards.
        side = 1 if self.frequency % self.fs <= self.fs / 2 else -1
        quadrature = _demodulate(_quadrature(x), self.starts, self.turns, _lowpass(step), step)
        return (envelope + side * 1j * quadrature) / 2

    def subtract(self, x: Samples, envelope: Envelope) -> Samples:
        """Return ``x`` without one line."""
        return _subtract(x, envelope, self.starts, self.turns, node_step(self.fs))


def node_step(fs: float) -> int:
    """Return the number of samples from one node to the next."""
    return max(1, round(fs / _RATE))


def padding(fs: float) -> int:
    """Return how many samples a signal needs beyond each end for its own to be covered."""
    return (_REACH + 1) * node_step(fs)


def _quadrature(x: Samples) -> Samples:
    """Return the Hilbert transform."""
    size = fft.next_fast_len(len(x) + 512, real=True)
    return fft.irfft(-1j * fft.rfft(x, size), size)[: len(x)]


@lru_cache(maxsize=8)
def _lowpass(step: int) -> Samples:
    lags = np.arange(-_REACH * step, _REACH * step + 1)
    taps = np.kaiser(len(lags), 7.5) * np.sinc(0.75 * lags / step)
    return 2 * taps / taps.sum()


@fast_kernel
def _demodulate(
    x: Samples, starts: Envelope, turns: Envelope, taps: Samples, step: int
) -> Envelope:
    real, imag = np.zeros(len(x)), np.zeros(len(x))
    for node in range(len(turns)):
        phasor, turn = starts[node], turns[node]
        # Unsigned indices spare the check for negative ones.
        for i in range(np.uint64(node * step), np.uint64((node + 1) * step)):
            real[i], imag[i] = x[i] * phasor.real, -x[i] * phasor.imag
            phasor *= turn
    envelope = np.empty(len(starts), dtype=np.complex128)
    for node in range(_REACH, len(starts) - _REACH):
        first, total_real, total_imag = np.uint64((node - _REACH) * step), 0.0, 0.0
        for j in range(np.uint64(len(taps))):
            total_real += taps[j] * real[first + j]
            total_imag += taps[j] * imag[first + j]
        envelope[node] = complex(total_real, total_imag)
    for node in range(_REACH):
        envelope[node], envelope[-1 - node] = envelope[_REACH], envelope[-1 - _REACH]
    return envelope


@fast_kernel
def _subtract(
    x: Samples, envelope: Envelope, starts: Envelope, turns: Envelope, step: int
) -> Samples:
    out = x.copy()
    for node in range(len(turns)):
        phasor, turn = starts[node], turns[node]
        level, slope = envelope[node], (envelope[node + 1] - envelope[node]) * (1 / step)
        for i in range(np.uint64(node * step), np.uint64((node + 1) * step)):
            out[i] -= (level * phasor).real
            phasor *= turn
            level += slope
    return out
