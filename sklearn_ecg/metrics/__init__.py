"""Scores for detection, classification, delineation and denoising, and scorers for searches."""

from .._detection_report import DetectionReport, PeakMatch, detection_report, match_peaks

__all__ = [
    "DetectionReport",
    "PeakMatch",
    "detection_report",
    "match_peaks",
]
