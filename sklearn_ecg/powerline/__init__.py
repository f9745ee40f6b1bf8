"""Transformers that take power-line interference (PLI, or hum) out of a signal."""

from ._adaptive import AdaptivePLIRemover
from ._notch import NotchPLIRemover
from ._ridge import RidgePLIRemover
from ._tracking import TrackingPLIRemover

__all__ = ["AdaptivePLIRemover", "NotchPLIRemover", "RidgePLIRemover", "TrackingPLIRemover"]
