"""How long the command takes to start: ``python -m benchmarks.startup [--cold]``.

Each figure is the best of several fresh processes, which take turns. ``--cold`` adds the first
run, which compiles the kernels.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

from sklearn_ecg.datasets import make_ecg

from .common import best_times, print_table

PEER = 'python -c "import neurokit2"'


def child_time() -> float:
    """The processor time of all finished child processes."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def python(*arguments: str | Path, **environment: str) -> None:
    """Run a fresh interpreter to its end."""
    command = [sys.executable, *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)


def commands(folder: Path) -> dict[str, Callable[..., None]]:
    """Save a 30 s strip as CSV and as WFDB, and return the commands to time."""
    record = make_ecg(30, 360, random_state=0)
    table = np.column_stack([np.arange(record.n_times) / record.fs, record.signal[0]])
    np.savetxt(folder / "text.csv", table, "%.4f", ",", header="time,ecg_mv", comments="")
    wfdb.wrsamp("strip", 360, ["mV"], ["II"], record.signal.T, fmt=["16"], write_dir=str(folder))
    analyze = partial(python, "-m", "sklearn_ecg", "analyze", "--out", folder / "out")
    return {
        PEER: partial(python, "-c", "import neurokit2"),
        'python -c "import sklearn_ecg"': partial(python, "-c", "import sklearn_ecg"),
        "sklearn-ecg --help": partial(python, "-m", "sklearn_ecg", "--help"),
        "sklearn-ecg analyze strip.csv": partial(analyze, folder / "text.csv"),
        "sklearn-ecg analyze strip.hea": partial(analyze, folder / "strip.hea"),
    }


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--cold", action="store_true", help="also time the first run")
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    options = parser.parse_args()
    clock = child_time if options.cpu else time.perf_counter
    with tempfile.TemporaryDirectory() as folder:
        jobs = commands(Path(folder))
        times = {f"`{name}`": t for name, t in best_times(jobs, options.repeats, clock).items()}
        if options.cold:
            start = clock()
            jobs["sklearn-ecg analyze strip.csv"](NUMBA_CACHE_DIR=f"{folder}/cache")
            times["The first `analyze`, which compiles"] = clock() - start
    peer = times[f"`{PEER}`"]
    rows = [(name, f"{taken:.2f}", f"{taken / peer:.2f}") for name, taken in times.items()]
    print_table(["Command", "Seconds", "Ratio to NeuroKit2's import"], rows)


if __name__ == "__main__":
    main()
