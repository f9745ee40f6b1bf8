"""The onsets, peaks and offsets of each beat's P wave, QRS complex and T wave."""

from ._base import BaseDelineator
from ._neural import NeuralDelineator
from ._window import WindowDelineator

__all__ = ["BaseDelineator", "NeuralDelineator", "WindowDelineator"]
