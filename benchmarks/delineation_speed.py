"""Time of the delineators beside NeuroKit2's, on one core, and their cost on a day's recording.

python -m benchmarks.delineation_speed
"""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import neurokit2 as nk
import numpy as np

from benchmarks.common import best_times, print_table
from sklearn_ecg import Record
from sklearn_ecg.datasets import load_database
from sklearn_ecg.delineation import NeuralDelineator, WindowDelineator

DELINEATORS = {"`NeuralDelineator`": NeuralDelineator(), "`WindowDelineator`": WindowDelineator()}


def repeated(record: Record, seconds: float) -> Record:
    """Return a record's first lead with its beats, cut or repeated to a length."""
    assert record.peaks is not None
    n_times = round(seconds * record.fs)
    peaks = np.add.outer(np.arange(0, n_times, record.n_times), record.peaks).ravel()
    return Record(np.resize(record.signal[0], n_times), record.fs, peaks=peaks[peaks < n_times])


def beside_neurokit(record: Record, seconds: float) -> list[list[str]]:
    strip, fs = repeated(record, seconds), round(record.fs)
    clean = nk.ecg_clean(strip.signal[0], fs)
    jobs: dict[str, Callable[[], object]] = {
        name: partial(delineator.delineate, strip) for name, delineator in DELINEATORS.items()
    }
    for method in ("dwt", "prominence"):
        jobs[f"NeuroKit2 `{method}`"] = partial(nk.ecg_delineate, clean, strip.peaks, fs, method)
    with warnings.catch_warnings(action="ignore"):
        times = best_times(jobs, repeats=3)
    default = times["NeuroKit2 `dwt`"]
    return [
        [f"{seconds:g} s", name, f"{1000 * taken:.1f}", f"{default / taken:.0f}"]
        for name, taken in times.items()
    ]


def whole_day(record: Record) -> list[list[str]]:
    day, rows = repeated(record, 24 * 3600), []
    for name, delineator in DELINEATORS.items():
        taken = best_times({name: partial(delineator.delineate, day)}, repeats=1)[name]
        tracemalloc.start()
        delineator.delineate(day)
        rows.append([name, f"{taken:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"])
        tracemalloc.stop()
    return rows


def main() -> None:
    (record,) = load_database("mitdb", ["101"])
    rows = [row for seconds in (10, 300) for row in beside_neurokit(record, seconds)]
    print_table(["Length", "Method", "ms", "Times as fast as `dwt`"], rows)
    print_table(["24 hours", "Seconds", "MB beyond the signal"], whole_day(record))


if __name__ == "__main__":
    main()
