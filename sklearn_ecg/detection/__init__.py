"""QRS detectors: estimators that predict the sample indices of R peaks."""

from typing import TYPE_CHECKING

from .._lazy import lazy_exports

if TYPE_CHECKING:
    from ._base import BaseDetector
    from ._neural import NeuralDetector
    from ._stream import Stream
    from ._wtv import WTVDetector

__all__ = ["BaseDetector", "NeuralDetector", "Stream", "WTVDetector"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "BaseDetector": "._base",
        "NeuralDetector": "._neural",
        "Stream": "._stream",
        "WTVDetector": "._wtv",
    },
)
