"""Public databases, generated recordings and noise."""

from ._aami import AAMI_CLASSES, DS1, DS2, to_aami
from ._database import load_database
from ._make_ecg import make_ecg

__all__ = [
    "AAMI_CLASSES",
    "DS1",
    "DS2",
    "load_database",
    "make_ecg",
    "to_aami",
]
