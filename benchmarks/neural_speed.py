"""`NeuralDetector`'s time on one core, beside SleepECG's: ``python -m benchmarks.neural_speed``."""

from collections.abc import Callable

import sleepecg

from sklearn_ecg.analysis import signal_quality
from sklearn_ecg.datasets import load_database
from sklearn_ecg.detection import NeuralDetector

from .common import best_times, print_table


def main() -> None:
    """Print the time for each sample of a lead, on two hours of mitdb."""
    records = load_database("mitdb", [101, 106, 203, 208])
    jobs: dict[str, Callable[[], object]] = {
        "SleepECG": lambda: [sleepecg.detect_heartbeats(r.signal[0], r.fs) for r in records],
        "`NeuralDetector()`": lambda: NeuralDetector().predict(records),
        '`NeuralDetector(lead="all")`, 2 leads': lambda: NeuralDetector(lead="all").predict(
            records
        ),
        "`signal_quality`, 2 leads": lambda: [signal_quality(record) for record in records],
    }
    times, n_times = best_times(jobs, repeats=7), sum(record.n_times for record in records)
    print_table(
        ["", "ns a sample", "Time over SleepECG's on one lead"],
        (
            [name, f"{1e9 * taken / n_times:.1f}", f"{taken / times['SleepECG']:.2f}"]
            for name, taken in times.items()
        ),
    )


if __name__ == "__main__":
    main()
