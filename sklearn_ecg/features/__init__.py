"""The beat table, and the transformers that turn its rows into numbers."""

from typing import TYPE_CHECKING

from .._lazy import lazy_exports

if TYPE_CHECKING:
    from ._rr import RRFeatures
    from ._segmenter import BeatSegmenter
    from ._table import beat_table
    from ._template import TemplateFeatures

__all__ = ["BeatSegmenter", "RRFeatures", "TemplateFeatures", "beat_table"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "BeatSegmenter": "._segmenter",
        "RRFeatures": "._rr",
        "TemplateFeatures": "._template",
        "beat_table": "._table",
    },
)
