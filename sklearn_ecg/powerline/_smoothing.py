"""Smoothing an envelope as much as it allows, moment by moment."""

import numpy as np

from .._dsp.blocks import Samples
from .._jit import fast_kernel
from ._baseband import EDGE_NODES, Envelope

_TINY = 1e-30
# Bands, in hertz each side of the line: the narrowest, and that beyond which all is noise.
_NARROWEST, _NOISE_BEYOND = 0.1, 5.0
# Noise makes two smoothers an octave apart differ by less than this times band / precision.
_ALLOWANCE = 5.0


def noise_variance(z: Envelope, rate: float) -> Samples:
    """Return the power at each node of what moves too fast to be hum: mostly QRS complexes."""
    fast = z - whittaker(z, np.ones(len(z)), _stiffness(_NOISE_BEYOND, rate))
    power = running_mean(fast.real**2 + fast.imag**2, 0.025 * rate) + _TINY
    quiet = 1 / running_mean(1 / power, rate)
    # What is louder than the QRS complexes is a jump of the hum itself, which must be followed.
    loud = int(0.95 * len(power))
    return np.minimum(power, np.partition(power, loud)[loud]) + quiet


def smooth_adaptively(
    z: Envelope, variance: Samples, rate: float, widest: float, *, gated: bool = False
) -> Envelope:
    """Smooth ``z`` with the narrowest band that changes it no more than its noise explains.

    The band narrows from ``widest`` hertz an octave at a time, and stops at each moment by
    itself. Noisy nodes count for less. With ``gated``, the last candidate is zero: no line at all.
    """
    inside = np.full(len(z), 1e-4)
    inside[EDGE_NODES:-EDGE_NODES] = 1
    precision = inside / variance
    typical = running_mean(precision, rate)
    weights = precision / typical + 1e-6
    # A wide band takes up part of each QRS complex, which must not pass for a change in the hum.
    say = typical * np.minimum(inside, np.sqrt(weights))
    estimate = whittaker(z, weights, _stiffness(widest, rate))
    for band in widest / 2 ** np.arange(1, 1 + round(np.log2(widest / _NARROWEST))):
        smoother = whittaker(z, weights, _stiffness(band, rate))
        _yield_to(estimate, smoother, say, _ALLOWANCE * band / rate, rate / band)
    if gated:
        _yield_to(estimate, np.zeros_like(z), say, 3 * _ALLOWANCE * _NARROWEST / rate, rate)
    return estimate


def _stiffness(band: float, rate: float) -> float:
    """Return the stiffness at which `whittaker` halves what lies ``band`` hertz away."""
    return (2 * np.sin(np.pi * band / rate)) ** -4.0


@fast_kernel
def _yield_to(
    estimate: Envelope, smoother: Envelope, precision: Samples, allowance: float, span: float
) -> None:
    """Move ``estimate`` to ``smoother`` as far as noise explains how they differ nearby."""
    misfit = np.empty(len(estimate))
    for i in range(len(estimate)):
        difference = smoother[i] - estimate[i]
        misfit[i] = (difference.real**2 + difference.imag**2) * precision[i]
    misfit = running_mean(misfit, span)
    for i in range(len(estimate)):
        share = allowance / max(misfit[i], allowance)
        estimate[i] += share * share * (smoother[i] - estimate[i])


@fast_kernel
def running_mean(x: Samples, span: float) -> Samples:
    """Average with weights that fall by 1/e each ``span`` samples to either side."""
    keep = np.exp(-1 / span)
    out, mass = np.empty(len(x)), np.empty(len(x))
    total = weight = 0.0
    for i in range(len(x)):
        total, weight = keep * total + x[i], keep * weight + 1
        out[i], mass[i] = total, weight
    total = weight = 0.0
    for i in range(len(x) - 1, -1, -1):
        out[i] = (out[i] + keep * total) / (mass[i] + keep * weight)
        total, weight = keep * total + x[i], keep * weight + 1
    return out


@fast_kernel
def whittaker(z: Envelope, weights: Samples, stiffness: float) -> Envelope:
    """Minimise sum(weights * |z - s|^2) + stiffness * sum(|second difference of s|^2)."""
    n = len(z)
    out, near, far = np.empty(n, dtype=np.complex128), np.empty(n), np.empty(n)
    # The LDL' factors of the five-diagonal matrix, with the forward solve in the same pass.
    upper1 = near1 = far1 = far2 = 0.0
    last = before = 0j
    for i in range(n):
        ends, centres, starts = 1.0 * (i >= 2), 1.0 * (1 <= i < n - 1), 1.0 * (i < n - 2)
        pivot = weights[i] + stiffness * (ends + 4 * centres + starts - far2) - near1 * upper1
        upper = -2 * stiffness * (centres + starts) - far1 * upper1
        real = weights[i] * z[i].real - far2 * before.real - near1 * last.real
        imag = weights[i] * z[i].imag - far2 * before.imag - near1 * last.imag
        inverse = 1 / pivot
        near[i], far[i] = upper * inverse, stiffness * starts * inverse
        out[i] = complex(real * inverse, imag * inverse)
        upper1, near1, far1, far2 = upper, near[i], far[i], far1
        last, before = complex(real, imag), last
    last = before = 0j
    for i in range(n - 1, -1, -1):
        real = out[i].real - far[i] * before.real - near[i] * last.real
        imag = out[i].imag - far[i] * before.imag - near[i] * last.imag
        last, before = complex(real, imag), last
        out[i] = last
    return out
