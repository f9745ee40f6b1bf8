"""``sklearn-ecg analyze``."""

from __future__ import annotations

import io
import json
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..io._annotations import encode_annotations
from ..io._source import Source
from ._console import announcing_compilation, describe, note, say
from ._inputs import find_recordings
from ._outputs import (
    GENERATED,
    SUMMARY,
    choose_names,
    prepare_folder,
    source_of,
    write_results,
    write_table,
)
from ._run import Failure, report_failures, run_all
from ._stages import make_analyzer, open_lead

if TYPE_CHECKING:
    import pandas as pd

# They are lists of any length, which the summary files hold.
_NOT_IN_COHORT = ("name", "source", "episodes", "unreadable")


@dataclass(frozen=True)
class Result:
    """One recording's summary, and the content of its other files by suffix."""

    summary: dict[str, Any]
    contents: dict[str, bytes]


def run(arguments: Namespace) -> int:
    """Analyse every recording, write the results, and return the exit code."""
    folder = arguments.out.expanduser()
    prepare_folder(folder)
    if arguments.paths:
        paths = find_recordings(arguments.paths)
        sources = [source_of(path) for path in paths]
    else:
        note("No file was given, so a generated record is analysed.")
        paths, sources = [Path(GENERATED)], [GENERATED]
    names = choose_names(paths, sources, folder)
    job = partial(analyze_file, arguments=arguments)

    rows = [{"name": n, "source": s, "error": ""} for n, s in zip(names, sources, strict=True)]
    failures = {}
    for index, outcome in run_all(job, paths, arguments.jobs, arguments.scheduler):
        if isinstance(outcome, Result):
            outcome = _save(outcome, folder, names[index], sources[index])
        if isinstance(outcome, Failure):
            failures[index] = outcome
            rows[index]["error"] = outcome.reason
        else:
            rows[index].update(_flatten(outcome.summary))
            say(f"{paths[index]}: {_headline(outcome.summary)} -> {folder / names[index]}.html")
    if len(paths) > 1 or (not failures and any(path.is_dir() for path in arguments.paths)):
        say(f"Cohort table: {write_table(folder, 'cohort', rows)}")
    return report_failures(paths, failures)


def analyze_file(
    path: Path, arguments: Namespace, progress: Callable[[float, float], None] | None = None
) -> Result:
    """Read and analyse one file. A bad one is refused before the slow imports."""
    lead = arguments.lead
    if arguments.paths:
        options = {"fs": arguments.fs, "unit": arguments.unit, "decimal": arguments.decimal}
        source = open_lead(path, lead, **options)
    else:
        source = _generated(arguments.fs or 360.0, lead)
    with announcing_compilation():
        analysis = make_analyzer(arguments.detector).analyze(source, progress=progress)
    beats = analysis.beats
    contents = {
        ".beats.csv": _beats_csv(beats),
        ".qrs": encode_annotations(beats["sample"], beats["label"], source.fs),
        ".html": analysis.to_html().encode(errors="replace"),
    }
    return Result(analysis.summary, contents)


def _generated(fs: float, lead: int | str | None) -> Source:
    from ..datasets import make_ecg

    record = make_ecg(60, fs, n_leads=2, random_state=0)
    rows = record.lead_indices("all" if lead is None else lead)
    leads = record.leads and tuple(record.leads[row] for row in rows)
    signal = record.signal[rows]
    return Source(lambda a, b: signal[:, a:b], len(rows), record.n_times, fs, leads, name=GENERATED)


def _beats_csv(beats: pd.DataFrame) -> bytes:
    """Times go to the microsecond, and amplitudes to seven digits whatever their unit."""
    floats = beats.select_dtypes("floating")
    shorter = {
        name: column.astype(float).round(6)
        if str(name).endswith("_s")
        else column.astype("float32")
        for name, column in floats.items()
    }
    content = io.BytesIO()
    beats.assign(**shorter).to_csv(content, index=False, lineterminator="\n")
    return content.getvalue()


def _save(result: Result, folder: Path, name: str, source: str) -> Result | Failure:
    summary = json.dumps({**result.summary, "source": source}, indent=2, allow_nan=False)
    try:
        write_results(folder, name, {**result.contents, SUMMARY: f"{summary}\n".encode()})
    except OSError as error:
        return Failure(f"Its results could not be written. {describe(error)}")
    return result


def _flatten(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in summary.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif prefix + key not in _NOT_IN_COHORT:
            yield prefix + key, "|".join(map(str, value)) if isinstance(value, list) else value


def _headline(summary: Mapping[str, Any]) -> str:
    classes = ", ".join(f"{n:,} {label}" for label, n in summary["beat_counts"].items() if n)
    rate = summary["mean_hr_bpm"]
    return (
        f"{summary['n_beats']:,} beats{classes and f' ({classes})'}"
        f"{'' if rate is None else f', {rate:.0f} bpm'}"
    )
