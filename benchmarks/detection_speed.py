"""The detectors' time and memory beside SleepECG, NeuroKit2 and XQRS."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from sklearn_ecg import Record, detection
from sklearn_ecg.datasets import load_database
from sklearn_ecg.detection import NeuralDetector, SSWTDetector, WLSDetector, WTVDetector

from .common import best_times, print_table
from .peers import PEERS, Detect
from .signals import DETECTORS

FAST = (WTVDetector, WLSDetector, NeuralDetector)


def nanoseconds(jobs: dict[str, tuple[Detect, list[Record]]], repeats: int = 3) -> dict[str, float]:
    """The best processor time a sample of each detector on its records."""
    runs = {name: partial(lambda f, r: list(map(f, r)), *job) for name, job in jobs.items()}
    return {
        name: 1e9 * seconds / sum(record.n_times for record in jobs[name][1])
        for name, seconds in best_times(runs, repeats).items()
    }


def peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def one_core(mitdb: list[Record]) -> None:
    ours = {name.removesuffix("Detector"): getattr(detection, name)().detect for name in DETECTORS}
    jobs = {name: (detect, mitdb) for name, detect in (ours | PEERS).items()}
    short = [Record(mitdb[0].signal[0, : 120 * 360], 360)]
    jobs["SSWT"] = ours["SSWT"], mitdb[:4]
    jobs["wfdb XQRS"] = PEERS["wfdb XQRS"], short
    jobs["SSWT, ssqueezepy engine"] = SSWTDetector(engine="ssqueezepy").detect, short
    cost = nanoseconds(jobs, repeats=4)
    print_table(
        ["Detector", "ns a sample", "Time / SleepECG's"],
        (
            [name, f"{cost[name]:.1f}", f"{cost[name] / cost['SleepECG']:.2f}"]
            for name in sorted(cost, key=cost.get)
        ),
    )


def scaling(mitdb: list[Record]) -> None:
    day = Record(np.concatenate([record.signal[0] for record in mitdb]), 360)
    rows = []
    for cls in FAST:
        cost = nanoseconds({"day": (cls().detect, [day]), "parts": (cls().detect, mitdb)})
        jobs = {str(n): partial(cls(n_jobs=n).predict, mitdb) for n in (1, 2)}
        wall = best_times(jobs, repeats=12, clock=time.perf_counter)
        memory = peak_megabytes(partial(cls().detect, day))
        ratios = f"{cost['day'] / cost['parts']:.2f}", f"{wall['1'] / wall['2']:.2f}"
        rows.append([cls.__name__.removesuffix("Detector"), ratios[0], f"{memory:.0f}", ratios[1]])
    print_table(
        ["Detector", "Cost a sample, 24 h / 30 min", "MB for 24 h", "Speed-up, n_jobs=2"], rows
    )


if __name__ == "__main__":
    records = load_database("mitdb")
    with threadpool_limits(1):
        one_core(records)
        scaling(records)
