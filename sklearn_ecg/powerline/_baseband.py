"""Moving one line of the hum down to zero frequency, and back."""

from dataclasses import dataclass
from functools import lru_cache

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
# The low-pass lets through a little of what is this many hertz away.
_STOPBAND = 27.0


@dataclass(frozen=True)
class Baseband:
    """The grid of nodes, one each ``step`` samples, on which envelopes and phases are held.

    A line of the hum is ``Re(envelope * exp(1j * phase))``, with both linear between nodes.
    """

    fs: float

    @property
    def step(self) -> int:
        """The number of samples from one node to the next."""
        return max(1, round(self.fs / _RATE))

    @property
    def rate(self) -> float:
        """The number of nodes a second."""
        return self.fs / self.step

    @property
    def padding(self) -> int:
        """How many samples a signal needs beyond each end for its own to be covered."""
        return (_REACH + 1) * self.step

    def steady_phase(self, frequency: float, n_times: int) -> Samples:
        """Return the phase of a constant frequency at each node of a padded signal."""
        return 2 * np.pi * frequency / self.rate * np.arange((n_times - 1) // self.step + 1)

    def demodulate(self, x: Samples, phase: Samples) -> Envelope:
        """Return the envelope of what turns with ``phase``, give or take 15 Hz."""
        taps = _lowpass(self.step)
        envelope = _demodulate(x, phase, taps, self.step)
        frequency = (phase[-1] - phase[0]) / (len(phase) - 1) * self.rate / (2 * np.pi)
        if self.fs - 2 * alias(frequency, self.fs) > _STOPBAND:
            return envelope
        # Near half the sampling rate the line's mirror image is in the band too. The analytic
        # signal has none. A line folded from the upper half of the spectrum turns backwards.
        side = 1 if frequency % self.fs < self.fs / 2 + 1e-6 else -1
        return (envelope + side * 1j * _demodulate(_quadrature(x), phase, taps, self.step)) / 2

    def subtract(self, x: Samples, envelope: Envelope, phase: Samples) -> Samples:
        """Return ``x`` without one line."""
        return _subtract(x, envelope, phase, self.step)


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
def _demodulate(x: Samples, phase: Samples, taps: Samples, step: int) -> Envelope:
    real, imag = np.zeros(len(x)), np.zeros(len(x))
    for node in range(len(phase) - 1):
        angle = (phase[node + 1] - phase[node]) / step
        phasor = complex(np.cos(phase[node]), -np.sin(phase[node]))
        turn = complex(np.cos(angle), -np.sin(angle))
        for i in range(node * step, (node + 1) * step):
            real[i], imag[i] = x[i] * phasor.real, x[i] * phasor.imag
            phasor *= turn
    envelope = np.empty(len(phase), dtype=np.complex128)
    for node in range(_REACH, len(phase) - _REACH):
        near_real, near_imag = real[(node - _REACH) * step :], imag[(node - _REACH) * step :]
        total_real = total_imag = 0.0
        for j in range(len(taps)):
            total_real += taps[j] * near_real[j]
            total_imag += taps[j] * near_imag[j]
        envelope[node] = complex(total_real, total_imag)
    for node in range(_REACH):
        envelope[node], envelope[-1 - node] = envelope[_REACH], envelope[-1 - _REACH]
    return envelope


@fast_kernel
def _subtract(x: Samples, envelope: Envelope, phase: Samples, step: int) -> Samples:
    out = x.copy()
    for node in range(len(phase) - 1):
        angle = (phase[node + 1] - phase[node]) / step
        phasor = complex(np.cos(phase[node]), np.sin(phase[node]))
        turn = complex(np.cos(angle), np.sin(angle))
        level, slope = envelope[node], (envelope[node + 1] - envelope[node]) * (1 / step)
        for i in range(node * step, (node + 1) * step):
            out[i] -= (level * phasor).real
            phasor *= turn
            level += slope
    return out
