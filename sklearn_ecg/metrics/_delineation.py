"""Scores for wave marks. They live beside the delineators, whose ``score`` needs them."""

from ..delineation._report import delineation_report

__all__ = ["delineation_report"]
