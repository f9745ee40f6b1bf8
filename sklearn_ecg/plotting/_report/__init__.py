"""The HTML report: one page of text and inline SVG, with no script and no outside resource."""

from ._page import render_report

__all__ = ["render_report"]
