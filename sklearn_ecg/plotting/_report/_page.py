"""The page: its head, the summary, signal quality, and the order of the sections."""

from importlib.resources import files

import numpy as np

from ...analysis._result import Analysis
from . import _beats, _findings
from . import _chart as charts
from ._markup import Markup, clock, count, join, note, number, section, share, shorten, span, tag
from ._paper import GRID
from ._trend import by_hour, trend
from ._variability import variability

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">"
    '<link rel="icon" href="data:,">'
)
_NOTICE = (
    "For research. This software is not a medical device. Its labels and findings are automatic: "
    "they describe the signal, can be wrong, and are not a diagnosis."
)
_CONTENTS = {
    "rate": "Heart rate",
    "findings": "Findings",
    "classes": "Beat classes",
    "intervals": "Intervals",
    "hrv": "HRV",
    "quality": "Signal quality",
    "strips": "Strips",
}
_MAX_LEADS = 16
_QUALITY_BINS = 500
_MAX_STRETCHES = 8


def render_report(analysis: Analysis) -> str:
    """Return the report of an analysis as an HTML document."""
    name = shorten(analysis.summary["name"] or "Unnamed recording")
    style = Markup(files(__package__).joinpath("report.css").read_text(encoding="utf-8"))
    sections = (
        *(_summary, trend, _findings.findings, by_hour, _beats.classes, _beats.intervals),
        *(variability, _quality, _findings.strips),
    )
    body = tag(
        "body",
        GRID,
        _header(analysis, name),
        tag("main", *(draw(analysis) for draw in sections)),
        _footer(analysis),
    )
    head = tag("head", _HEAD, tag("title", f"{name}: ECG report"), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _header(analysis: Analysis, name: str) -> Markup:
    summary = analysis.summary
    leads = shorten(", ".join(summary["leads"]))
    return tag(
        "header",
        tag("p", "ECG report", cls="kicker"),
        tag("h1", name),
        tag("p", f"{span(summary['duration_s'])} · {summary['fs']:g} Hz · {leads}"),
        tag("p", _NOTICE, cls="notice"),
        tag("nav", *(tag("a", title, href=f"#{anchor}") for anchor, title in _CONTENTS.items())),
    )


def _summary(analysis: Analysis) -> Markup:
    summary, counts = analysis.summary, analysis.summary["beat_counts"]
    duration, lost, n_beats = summary["duration_s"], summary["unreadable_s"], summary["n_beats"]
    extremes = f"from {number(summary['min_hr_bpm'])} to {number(summary['max_hr_bpm'])}"
    qtc = summary["intervals"]["qtc_s"]
    tiles = [
        ("Beats", f"{n_beats:,}", f"longest RR {number(summary['longest_rr_s'], 2, 's')}"),
        (
            "Mean heart rate",
            number(summary["mean_hr_bpm"], 0, "bpm"),
            extremes if summary["min_hr_bpm"] else "",
        ),
        *(
            (
                _beats.CLASS_NAMES[label],
                f"{counts[label]:,}",
                f"{share(counts[label], n_beats)} of beats",
            )
            for label in "VS"
        ),
        ("QTc", number(qtc and 1000 * qtc, 0, "ms"), "median, Fridericia"),
        ("Readable", share(duration - lost, duration), f"{span(lost)} is not" if lost else ""),
    ]
    cells = (
        tag("div", tag("dt", name), tag("dd", value, cls="value"), tag("dd", detail, cls="note"))
        for name, value, detail in tiles
    )
    return section("summary", "Summary", tag("dl", *cells, cls="tiles"))


def _quality(analysis: Analysis) -> Markup:
    summary, limit = analysis.summary, analysis.summary["settings"]["min_quality"]
    x, n_seconds = charts.time_axis(summary["duration_s"]), analysis.quality.shape[1]
    edges = np.linspace(0, n_seconds, min(n_seconds, _QUALITY_BINS) + 1).astype(np.intp)
    lanes = []
    for lead, scores in zip(summary["leads"][:_MAX_LEADS], analysis.quality, strict=False):
        poor = np.add.reduceat(scores < limit, edges[:-1], dtype=np.int64) / np.diff(edges)
        mean = np.add.reduceat(scores, edges[:-1]) / np.diff(edges)
        name = f"{shorten(lead, 24)}: {share((scores >= limit).sum(), n_seconds)} readable"
        marks = [charts.bars(mean, "good"), charts.bars(poor, "poor")]
        lanes.append(charts.lane(name, x, marks, label=name, height=22))
    caption = f"Green is each lead's score, and red the share of seconds that score below {limit:g}"
    return section(
        "quality",
        "Signal quality",
        charts.figure(caption, *lanes, charts.ruler(x)),
        note(_unreadable(analysis)),
    )


def _unreadable(analysis: Analysis) -> str:
    spans, total = analysis.unreadable.to_numpy(), analysis.summary["duration_s"]
    if not len(spans):
        return "At least one lead is readable throughout."
    longest = np.sort(np.argsort(spans[:, 0] - spans[:, 1], kind="stable")[:_MAX_STRETCHES])
    listed = ", ".join(
        f"{clock(start, total)} ({span(end - start)})" for start, end in spans[longest]
    )
    return (
        f"No lead is readable in {count(len(spans), 'part')} of the recording, "
        f"{span(analysis.summary['unreadable_s'])} in all; no interval or finding is taken there. "
        f"{'The longest begin' if len(spans) > _MAX_STRETCHES else 'They begin'} at {listed}."
    )


def _footer(analysis: Analysis) -> Markup:
    settings = analysis.summary["settings"]
    stages = (settings[stage] for stage in ("denoiser", "detector", "classifier", "delineator"))
    made = (
        f"Made by sklearn-ecg {analysis.summary['sklearn_ecg_version']} with "
        f"{', '.join(filter(None, stages))}. Times count from the start of the recording."
    )
    return tag("footer", join([note(made), note(_NOTICE)]))
