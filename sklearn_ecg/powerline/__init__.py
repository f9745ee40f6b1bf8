"""Transformers that take power-line interference (PLI, or hum) out of a signal."""

from ._notch import NotchPLIRemover

__all__ = ["NotchPLIRemover"]
