"""The sections on rhythm: the trend, the findings, and their strips."""

from typing import Any

import numpy as np
import pandas as pd

from ...analysis._result import Analysis
from . import _chart as charts
from ._beats import CLASS_NAMES
from ._markup import Markup, clock, count, join, note, number, section, share, span, table, tag
from ._paper import Paper

# Each finding's title, and its rule with a place for the limits.
_FINDINGS = {
    "fast": ("Fast rate", "Above {fast_bpm:g} bpm over {min_beats} beats"),
    "slow": ("Slow rate", "Below {slow_bpm:g} bpm over {min_beats} beats"),
    "pause": ("Pause", "No beat for {min_pause:g} s or more"),
    "irregular": ("Irregular rhythm", "Intervals with no pattern, and no steady P wave"),
    "ventricular_run": ("Ventricular run", "{min_run} or more V beats in a row"),
    "supraventricular_run": ("Supraventricular run", "{min_run} or more S beats in a row"),
    "bigeminy": ("Bigeminy", "Every second beat ectopic, {min_run} or more times"),
    "inverted_p": ("Inverted P", "P below the baseline by {inverted_p:.0%} of the QRS height"),
    "inverted_t": ("Inverted T", "T below the baseline by {inverted_t:.0%} of the QRS height"),
    "tall_t_without_p": ("Tall T without P", "No P wave, and T at {tall_t:.0%} of the QRS height"),
}
_MAX_DOTS = 6000
_BINS, _ECTOPY_BINS = 480, 120


def trend(analysis: Analysis) -> Markup:
    """The heart rate through the recording, over tracks of its ectopic beats and findings."""
    beats = analysis.beats.dropna(subset="rr_s")
    if beats.empty:
        return section("rate", "Heart rate", note("No interval between two beats was readable."))
    x = charts.time_axis(analysis.summary["duration_s"])
    draw = _each_beat if len(beats) <= _MAX_DOTS else _binned
    y, marks, caption = draw(x, beats["time_s"], 60 / beats["rr_s"], beats["label"])
    if len(analysis.unreadable):
        marks.insert(0, charts.stretches(x, analysis.unreadable.to_numpy(), "unreadable"))
        caption += "; grey is unreadable"
    lanes = [*_ectopy_lanes(x, analysis.beats), *_finding_lanes(x, analysis.findings)]
    graph = charts.chart(x, y, marks, height=190, label="Heart rate over time")
    closing = charts.ruler(x) if len(lanes) > 2 else None
    return section("rate", "Heart rate", charts.figure(caption, graph, *lanes, closing))


def findings(analysis: Analysis) -> Markup:
    """A row for each kind of finding, with a link to the strip of each episode."""
    summary, shown = analysis.summary, analysis.findings.loc[list(analysis._excerpts.episodes)]
    rows, absent = [], []
    for kind, (title, rule) in _FINDINGS.items():
        total = summary["findings"][kind]
        if not total["count"]:
            absent.append(title)
            continue
        links = [
            tag("a", clock(start, summary["duration_s"]), href=f"#episode-{row}")
            for row, start in shown.loc[shown["kind"] == kind, "start_s"].items()
        ]
        some = f"the {len(links)} longest:" if len(links) < total["count"] else None
        name = join(
            [
                tag("b", title),
                tag("div", rule.format(**summary["settings"]), cls="note"),
                tag("div", some and tag("span", some, cls="note"), *links, cls="links"),
            ]
        )
        part = tag("div", share(total["duration_s"], summary["duration_s"]), cls="note")
        longest = analysis.findings.loc[analysis.findings["kind"] == kind, "duration_s"].max()
        rows.append(
            [name, f"{total['count']:,}", span(longest), join([span(total["duration_s"]), part])]
        )
    return section(
        "findings",
        "Findings",
        table(["Finding", "Episodes", "Longest", "In all"], rows) if rows else None,
        note(_absence(absent, summary)) if absent else None,
    )


def strips(analysis: Analysis) -> Markup:
    """The signal itself: an overview, then the onset of each listed episode."""
    summary, excerpts = analysis.summary, analysis._excerpts
    unreadable = analysis.unreadable.to_numpy()
    paper = Paper(
        analysis.beats, unreadable, excerpts.seconds, summary["duration_s"], summary["unit"]
    )
    parts = [
        tag("figure", paper.draw(strip, tag("b", caption), None), cls="strip")
        for caption, strip in excerpts.overview
    ]
    shown = analysis.findings.loc[list(excerpts.episodes)]
    for kind, (title, _) in _FINDINGS.items():
        episodes = shown[shown["kind"] == kind]
        if len(episodes):
            parts.append(tag("h3", title, tag("a", "Back to findings", href="#findings")))
        for episode in episodes.itertuples():
            facts = f" at {clock(episode.start_s, paper.duration)}, {span(episode.duration_s)}"
            if kind != "pause":
                facts += f", {episode.n_beats:,} beats at {number(episode.mean_hr_bpm, 0, 'bpm')}"
            drawn = paper.draw(
                excerpts.episodes[episode.Index],
                join([tag("b", title), facts]),
                (episode.start_s, episode.end_s),
            )
            parts.append(tag("figure", drawn, cls="strip", id=f"episode-{episode.Index}"))
    key = "Letters are the beats' classes. Yellow marks an episode, and grey what is unreadable."
    return section("strips", "Strips", note(key), *parts)


def _absence(titles: list[str], summary: dict[str, Any]) -> str:
    if summary["mean_hr_bpm"] is None:
        return "Too little of the signal is readable to look for findings."
    unmeasured = summary["intervals"]["qrs_s"] is None
    shapes = [_FINDINGS[kind][0] for kind in ("inverted_p", "inverted_t", "tall_t_without_p")]
    names = [t[0].lower() + t[1:] for t in titles if not (unmeasured and t in shapes)]
    text = f"Not found: {', '.join(names)}." if names else ""
    return text + (" The shapes of P and T were not measured." if unmeasured else "")


def _rate_axis(rates: pd.Series) -> charts.Axis:
    # A few false or missed beats must not flatten the rest; they are drawn at the edge.
    low, high = np.percentile(rates, [0.1, 99.9])
    return charts.value_axis(max(low - 5, 0), high + 5, 6)


def _each_beat(
    x: charts.Axis, times: pd.Series, rates: pd.Series, labels: pd.Series
) -> tuple[charts.Axis, list[Markup], str]:
    y, size = _rate_axis(rates), " large" if len(rates) < 300 else ""
    marks = [
        charts.dots(x.across(times[labels == label]), y.down(rates[labels == label]), label + size)
        for label in CLASS_NAMES
    ]
    return y, marks, "Beats a minute at each beat, coloured by its class"


def _binned(
    x: charts.Axis, times: pd.Series, rates: pd.Series, labels: pd.Series
) -> tuple[charts.Axis, list[Markup], str]:
    width = x.high / _BINS
    groups = (60 / rates).groupby((times // width).astype(int))
    mean, low, high = (
        60 / rr.reindex(range(_BINS))
        for rr in (groups.mean(), groups.quantile(0.95), groups.quantile(0.05))
    )
    y = _rate_axis(pd.concat([low, high]).dropna())
    places = x.across((np.arange(_BINS) + 0.5) * width)
    marks = [
        charts.band(places, y.down(high), y.down(low), "area"),
        charts.line(places, y.down(mean), "line"),
    ]
    return y, marks, f"Beats a minute: the mean of each {span(width)}, and the middle 90% of beats"


def _ectopy_lanes(x: charts.Axis, beats: pd.DataFrame) -> list[Markup]:
    lanes = []
    for label in "SV":
        times = beats.loc[beats["label"] == label, "time_s"]
        counts = np.histogram(times, _ECTOPY_BINS, (x.low, x.high))[0]
        if counts.any():
            name = f"{label} beats"
            if counts.max() > 1:
                name += f", up to {count(counts.max(), 'beat')} in {span(x.high / _ECTOPY_BINS)}"
            marks = [charts.bars(counts / counts.max(), f"solid {label}")]
            lanes.append(charts.lane(name, x, marks, label=name, height=18))
    return lanes


def _finding_lanes(x: charts.Axis, episodes: pd.DataFrame) -> list[Markup]:
    lanes = []
    for kind, (title, _) in _FINDINGS.items():
        spans = episodes.loc[episodes["kind"] == kind, ["start_s", "end_s"]].to_numpy()
        if len(spans):
            lanes.append(
                charts.lane(title, x, [charts.stretches(x, spans, "episode")], label=title)
            )
    return lanes
