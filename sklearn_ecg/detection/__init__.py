"""QRS detectors: estimators that predict the sample indices of R peaks."""

from typing import TYPE_CHECKING

from .._lazy import lazy_exports

if TYPE_CHECKING:
    from ._amplitude import AmplitudeDetector
    from ._base import BaseDetector
    from ._chirplet import ChirpletDetector
    from ._mean_square import MeanSquareDetector
    from ._neural import NeuralDetector
    from ._pan_tompkins import PanTompkinsDetector
    from ._rule_based import RuleBasedDetector
    from ._sswt import SSWTDetector
    from ._stream import Stream
    from ._wls import WLSDetector
    from ._wtv import WTVDetector

__all__ = [
    "AmplitudeDetector",
    "BaseDetector",
    "ChirpletDetector",
    "MeanSquareDetector",
    "NeuralDetector",
    "PanTompkinsDetector",
    "RuleBasedDetector",
    "SSWTDetector",
    "Stream",
    "WLSDetector",
    "WTVDetector",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "AmplitudeDetector": "._amplitude",
        "BaseDetector": "._base",
        "ChirpletDetector": "._chirplet",
        "MeanSquareDetector": "._mean_square",
        "NeuralDetector": "._neural",
        "PanTompkinsDetector": "._pan_tompkins",
        "RuleBasedDetector": "._rule_based",
        "SSWTDetector": "._sswt",
        "Stream": "._stream",
        "WLSDetector": "._wls",
        "WTVDetector": "._wtv",
    },
)
