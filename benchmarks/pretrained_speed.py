"""Time and memory of beat features and labels for a day of two leads, beside SleepECG.

python -m benchmarks.pretrained_speed
"""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import sleepecg

from sklearn_ecg import Record
from sklearn_ecg.classification import PretrainedBeatClassifier
from sklearn_ecg.datasets import load_database
from sklearn_ecg.features import RRFeatures, TemplateFeatures, beat_table

from .common import best_times, print_table

PEER = "SleepECG, detection on one lead"


def make_day() -> Record:
    """Join the 48 records of mitdb."""
    records = load_database("mitdb")
    peaks = [np.asarray(record.peaks) + k * record.n_times for k, record in enumerate(records)]
    signal = np.concatenate([record.signal for record in records], axis=1)
    return Record(signal, records[0].fs, peaks=np.concatenate(peaks))


def peak_megabytes(job: Callable[[], object]) -> float:
    """The most memory that ``job`` holds through Python and NumPy."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    """Print the table."""
    day = make_day()
    X = beat_table([day])[0]
    jobs: dict[str, Callable[[], object]] = {
        "`PretrainedBeatClassifier().predict`": partial(PretrainedBeatClassifier().predict, X),
        "`TemplateFeatures().transform`": partial(TemplateFeatures().transform, X),
        "`RRFeatures(context=True).transform`": partial(RRFeatures(context=True).transform, X),
        PEER: partial(sleepecg.detect_heartbeats, day.signal[0], day.fs),
    }
    times = best_times(jobs, repeats=2)
    print_table(
        [f"{len(X):,} beats", "Seconds", "Times SleepECG's", "MB beyond the signal"],
        (
            [
                name,
                f"{times[name]:.2f}",
                f"{times[name] / times[PEER]:.2f}",
                f"{peak_megabytes(job):.0f}",
            ]
            for name, job in jobs.items()
        ),
    )


if __name__ == "__main__":
    main()
