"""Transformers that take noise, wander and baseline jumps out of a signal."""

from ._bandpass import BandpassDenoiser

__all__ = ["BandpassDenoiser"]
