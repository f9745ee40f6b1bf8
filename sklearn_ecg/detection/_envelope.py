"""The base of the methods that make an envelope and mark its peaks."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from .._dsp.fir import Floats
from .._validation import check_choice, check_number
from . import _decide
from ._base import BaseDetector
from ._block import Block, Candidates
from ._decide import Indices, find_peaks, is_ecg, keep_apart, weigh_in_context
from ._lead import Lead
from ._level import scale_cells

F = np.array([3.0, 0.03, 0.15])


class EnvelopeDetector(BaseDetector):
    """A detector whose method turns each lead into an envelope with one peak a beat."""

    rate: float
    window: float | None
    refractory: float
    prominence: float
    context: bool

    @abstractmethod
    def _envelope(self, lead: Lead) -> Floats:
        """Return the lead's envelope at ``lead.rate``."""

    def _find(self, block: Block) -> Candidates:
        signal = block.at_rate(self.rate)
        leads = [Lead(block, x, row, self.rate, self.window) for row, x in enumerate(signal)]
        envelopes = [self._envelope(lead) for lead in leads]
        cell = leads[0].cell
        noises = np.stack([lead.level.noise for lead in leads])
        if len(leads) == 1:
            envelope, noise, best = envelopes[0], noises[0], np.zeros(len(noises[0]), np.int64)
        else:
            valid = np.stack([lead.level.valid for lead in leads])
            weights = (noises + np.float32(F[1])) ** np.float32(-F[0]) * (valid + np.float32(1e-9))
            weights /= weights.sum(axis=0)
            envelope = sum(scale_cells(e, cell, w) for e, w in zip(envelopes, weights, strict=True))
            noise = (noises * weights).sum(axis=0)
            best = np.argmax(weights >= F[2] * weights.max(axis=0), axis=0)
        block.show("envelope", envelope, self.rate)
        peaks = self._pick(envelope, noise, cell)
        rows = best[peaks // cell]
        if self.context:
            qrs = np.stack([lead.qrs for lead in leads])
            keep = is_ecg(
                qrs, peaks, rows, noise[peaks // cell], round(0.15 * self.rate), _decide.C
            )
            peaks, rows = peaks[keep], rows[keep]
        return Candidates(peaks / self.rate, envelope[peaks], rows)

    def _pick(self, envelope: Floats, noise: Floats, cell: int) -> Indices:
        lowest = self.threshold * (_decide.R[8] if self.context else 1.0)
        peaks = find_peaks(envelope, lowest, lowest * self.prominence, round(self.rate))
        time, height = peaks / self.rate, envelope[peaks]
        order = np.argsort(-height, kind="stable")
        if not self.context:
            return peaks[keep_apart(time, order, self.refractory)]
        return peaks[
            weigh_in_context(
                time,
                height,
                noise[peaks // cell],
                order,
                self.threshold,
                self.refractory,
                _decide.R,
            )
        ]
