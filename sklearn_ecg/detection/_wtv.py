"""Detection by weighted total variation."""

from typing import Any, Self

import numpy as np

from .._dsp.fir import Floats, butterworth, fir, least_squares_bandpass, moving_average
from .._dsp.smoothers import weighted_tv
from ._envelope import EnvelopeDetector
from ._lead import PAPER_RATE, Lead

# The steepest slope of a typical complex in mV per 1/360 s, for which the constants are made.
_HEIGHT = 0.07


class WTVDetector(EnvelopeDetector):
    """Find QRS complexes by weighted total-variation denoising."""

    def __init__(
        self,
        fs: float | None = None,
        *,
        lead: int | str = 0,
        threshold: float = 0.08,
        prominence: float = 0.5,
        band: tuple[float, float] = (6.0, 22.0),
        filter_length: float = 0.4,
        smoothing: float = 1e-7,
        teager_gain: float = 0.01,
        epsilon: float = 1e-4,
        noise_limit: float = 130.0,
        noise_average: float = 0.036,
        compression: float = 5.0,
        cutoff: float = 5.0,
        solver: str = "builtin",
        refractory: float = 0.17,
        search: float = 0.075,
        rate: float = 120.0,
        window: float | None = None,
        context: bool = True,
        time_scale: float = 1.0,
        n_jobs: int | None = None,
    ) -> None:
        vars(self).update({k: v for k, v in locals().items() if k != "self"})

    def _envelope(self, lead: Lead) -> Floats:
        slope = lead.slope(least_squares_bandpass(*self.band, self.filter_length, lead.rate))
        slope = lead.equalise(slope, _HEIGHT)
        noise = np.repeat(lead.level.noise, lead.cell)[: len(slope)] * np.float32(
            K[0]
        ) + np.float32(K[1])
        tk = np.abs(slope[1:-1] ** 2 - slope[2:] * slope[:-2]) * np.float32(
            (lead.rate / PAPER_RATE) ** 2
        )
        tk = np.append(tk[:1], tk)
        weights = (
            noise[1:]
            * np.float32(self.smoothing * lead.rate / PAPER_RATE)
            / (np.float32(self.teager_gain) * tk + np.float32(self.epsilon))
        )
        sparse = weighted_tv(slope, weights, self.solver).astype(np.float32)
        return fir(
            lead.compress(sparse, self.compression, _HEIGHT), butterworth(self.cutoff, lead.rate)
        )


K = [300.0, 10.0]
