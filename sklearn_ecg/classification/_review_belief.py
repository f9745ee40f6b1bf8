"""What a few answers say about all of a record's beats, and which answer would say most.

The pretrained classifier errs in families: when it is wrong about a beat, it is wrong about the
beats like it. So the log-odds of a yes-or-no question are its own plus a Gaussian process over
the beats. An answer updates the process in closed form, by matching the moments of a probit
likelihood (assumed-density filtering).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from .._jit import fast_kernel

Floats = NDArray[np.float32]

# Past this many answers only the main directions of what they explain are kept.
_MAX_RANK = 128
# An answer that was expected by this many standard deviations teaches nothing.
_CERTAIN = 4.0
# z² / (z² + _BEND) follows (2 Φ(z) − 1)², one less four times the variance of a yes or no.
_BEND = 1.3


class Kernel(NamedTuple):
    """Two beats covary by ``variance / (1 + d²)²``, ``d`` their distance after ``scales``.

    ``trust`` multiplies the prior's log-odds.
    """

    scales: NDArray[np.floating]
    variance: float
    trust: float


class Belief:
    """The posterior of one question's log-odds at every beat."""

    def __init__(self, points: Floats, prior: NDArray[np.floating], kernel: Kernel) -> None:
        self.points = (points * kernel.scales).astype(np.float32)
        self.kernel = kernel
        self.mean = (kernel.trust * prior).astype(np.float32)
        self.variance = np.full(len(points), kernel.variance, dtype=np.float32)
        # The covariance is the kernel's less explained.T @ explained.
        self.explained = np.empty((0, len(points)), dtype=np.float32)

    def probability(self) -> NDArray[np.float64]:
        """The chance of a yes at each beat."""
        return ndtr(self.mean / np.sqrt(1 + self.variance)).astype(np.float64)

    def covariance(self, rows: NDArray[np.intp], columns: NDArray[np.intp] | slice) -> Floats:
        """The posterior covariance between two sets of beats."""
        a, b = self.points[rows], self.points[columns]
        apart = (1 + np.einsum("ik,ik->i", a, a))[:, None] - 2 * a @ b.T
        apart += np.einsum("ik,ik->i", b, b)
        prior = np.float32(self.kernel.variance) / np.maximum(apart, 1) ** 2
        return prior - self.explained[:, rows].T @ self.explained[:, columns]

    def learn(self, beat: int, yes: bool) -> None:
        """Take in one answer."""
        shift, shrink = answer_effect(float(self.mean[beat]), float(self.variance[beat]), yes)
        if shrink == 0:
            return
        reach = self.covariance(np.array([beat]), slice(None))
        self.mean += shift * reach[0]
        self.explained = np.vstack([self.explained, math.sqrt(shrink) * reach])
        self.variance -= self.explained[-1] ** 2
        if len(self.explained) > _MAX_RANK:
            axes = np.linalg.eigh(self.explained @ self.explained.T)[1][:, _MAX_RANK // 2 :]
            self.explained = axes.T @ self.explained
            self.variance = np.float32(self.kernel.variance) - (self.explained**2).sum(axis=0)
        np.maximum(self.variance, 0, out=self.variance)


def answer_effect(mean: float, variance: float, yes: bool) -> tuple[float, float]:
    """Return how an answer moves another beat's mean and variance.

    With a covariance ``k`` to the answered beat, the mean gains ``k`` times the first number and
    the variance loses ``k²`` times the second.
    """
    sign, spread = (1 if yes else -1), math.sqrt(1 + max(variance, 0))
    z = sign * mean / spread
    if z > _CERTAIN:
        return 0.0, 0.0
    surprise = math.exp(-z * z / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
    return sign * surprise / spread, surprise * (surprise + z) / spread**2


class Outlook:
    """One question on a weighted sample of beats, the first ``n_candidates`` open to asking."""

    def __init__(
        self, belief: Belief, sample: NDArray[np.intp], weights: Floats, n_candidates: int
    ) -> None:
        self.mean, self.variance = belief.mean[sample], belief.variance[sample]
        self.covariance = belief.covariance(sample[:n_candidates], sample)
        self.weights = weights

    def gains(self) -> NDArray[np.float64]:
        """The doubt that each candidate's answer is expected to remove from the whole record."""
        return _gains(self.covariance, self.mean, self.variance, self.weights)

    def suppose(self, candidate: int) -> None:
        """Assume the likelier answer, so that the next choice is not a beat of the same kind."""
        mean, variance = float(self.mean[candidate]), float(self.variance[candidate])
        shift, shrink = answer_effect(mean, variance, mean > 0)
        reach = self.covariance[candidate].copy()
        self.mean += shift * reach
        self.variance = np.maximum(self.variance - shrink * reach**2, 0)
        self.covariance -= shrink * np.outer(reach[: len(self.covariance)], reach)


@fast_kernel
def _gains(
    covariance: Floats, mean: Floats, variance: Floats, weights: Floats
) -> NDArray[np.float64]:
    gains = np.zeros(len(covariance))
    one, bend = np.float32(1), np.float32(_BEND)
    for j in range(len(covariance)):
        spread = math.sqrt(1 + variance[j])
        z = mean[j] / spread
        if abs(z) > _CERTAIN:
            continue
        for sign in (-1.0, 1.0):
            chance = math.erfc(-sign * z / math.sqrt(2)) / 2
            surprise = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / chance
            shift = np.float32(sign * surprise / spread)
            shrink = np.float32(surprise * (surprise + sign * z) / spread**2)
            total = np.float32(0)
            for i in range(len(mean)):
                k = covariance[j, i]
                before, after = mean[i] ** 2, (mean[i] + shift * k) ** 2
                left = max(variance[i] - shrink * k * k, np.float32(0))
                total += weights[i] * (
                    after / (after + bend * (one + left))
                    - before / (before + bend * (one + variance[i]))
                )
            gains[j] += chance * total
    return gains
