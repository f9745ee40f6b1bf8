"""Transformers that take noise, wander and baseline jumps out of a signal."""

from ._average import MovingAverageDenoiser, WeightedWindowDenoiser
from ._bandpass import BandpassDenoiser
from ._fir import FrequencySamplingDenoiser, RemezDenoiser, WindowFIRDenoiser
from ._steps import StepRemover
from ._variational import TVDenoiser, WLSDenoiser
from ._wavelet import WaveletDenoiser

__all__ = [
    "BandpassDenoiser",
    "FrequencySamplingDenoiser",
    "MovingAverageDenoiser",
    "RemezDenoiser",
    "StepRemover",
    "TVDenoiser",
    "WLSDenoiser",
    "WaveletDenoiser",
    "WeightedWindowDenoiser",
    "WindowFIRDenoiser",
]
