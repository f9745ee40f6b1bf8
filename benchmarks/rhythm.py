"""Irregular-rhythm episodes against mitdb's AFIB annotations, and HRV against NeuroKit2's.

The whole analyzer runs with its defaults, from the signal alone.

    python -m benchmarks.rhythm [--split DS1] [--lead 0]
"""

import argparse
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from sklearn_ecg import ECGAnalyzer, Record
from sklearn_ecg.analysis import Analysis
from sklearn_ecg.datasets import DS1, DS2, load_database

from .common import print_table

_TIME_DOMAIN = {
    "mean_nn_ms": "MeanNN",
    "sdnn_ms": "SDNN",
    "rmssd_ms": "RMSSD",
    "sdsd_ms": "SDSD",
    "pnn50_percent": "pNN50",
}
_BANDS = {"lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}


def irregular_seconds(record: Record, analysis: Analysis) -> NDArray[np.float64]:
    """Return the seconds that are annotated AFIB, that are found irregular, and that are both."""
    truth, found = np.zeros((2, record.n_times), dtype=bool)
    for start, stop, label in record.rhythms:
        truth[start:stop] = label == "AFIB"
    episodes = analysis.findings.query("kind == 'irregular'")[["start_s", "end_s"]]
    for start, stop in np.rint(episodes.to_numpy() * record.fs).astype(int):
        found[start:stop] = True
    return np.array([truth.sum(), found.sum(), (truth & found).sum()]) / record.fs


def print_irregular(seconds: dict[str, NDArray[np.float64]]) -> None:
    """Print the records that have any AFIB or any episode, and the gross scores."""
    rows = {name: row for name, row in seconds.items() if row.any()}
    rows["All"] = np.sum(list(seconds.values()), axis=0)
    print_table(
        ["Record", "AFIB, s", "Irregular, s", "Se", "PPV"],
        (
            [name, f"{truth:.0f}", f"{found:.0f}"]
            + [f"{both / total:.1%}" if total else "" for total in (truth, found)]
            for name, (truth, found, both) in rows.items()
        ),
    )


def hrv_differences(analysis: Analysis) -> Iterable[tuple[str, float]]:
    """Yield each measure's relative difference from NeuroKit2's, on the same NN intervals."""
    import neurokit2 as nk

    hrv, beats = analysis.summary["hrv"], analysis.beats[analysis.beats["nn"]]
    if len(beats) < 100:
        return
    ms, times = 1000 * beats["rr_s"].to_numpy(), beats["time_s"].to_numpy()
    # Whole samples make steps of exactly 50 ms, which must not count by their last bit.
    theirs = nk.hrv_time({"RRI": np.round(ms * 2**20) / 2**20, "RRI_Time": times}).iloc[0]
    for key, name in _TIME_DOMAIN.items():
        yield name, abs(hrv[key] - theirs[f"HRV_{name}"]) / (theirs[f"HRV_{name}"] or 1)
    # NeuroKit2 interpolates across any hole, so spectra compare only where there is hardly one.
    if len(beats) >= 0.99 * len(analysis.beats):
        even, _, rate = nk.intervals_process(
            ms, times, interpolate=True, interpolation_rate=4, method="cubic"
        )
        powers = nk.signal_power(
            even, list(_BANDS.values()), rate, window=hrv["window_s"], normalize=False
        )
        for key, power in zip(_BANDS, powers.iloc[0], strict=True):
            yield key[:2].upper(), abs(hrv[key] / power - 1)


def print_hrv(analyses: Sequence[Analysis]) -> None:
    """Print how far each measure lies from NeuroKit2's, over the records."""
    differences: dict[str, list[float]] = {}
    for analysis in analyses:
        for name, difference in hrv_differences(analysis):
            differences.setdefault(name, []).append(difference)
    print_table(
        ["Measure", "Records", "Median difference", "Largest"],
        (
            [name, len(values), f"{np.median(values):.2%}", f"{max(values):.2%}"]
            for name, values in differences.items()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--split", choices=["DS1", "DS2"], default="DS2")
    parser.add_argument("--lead", type=int, help="use this lead alone")
    options = parser.parse_args()
    analyzer = ECGAnalyzer(lead="all" if options.lead is None else options.lead)

    seconds, analyses = {}, []
    for name in {"DS1": DS1, "DS2": DS2}[options.split]:
        (record,) = load_database("mitdb", [name])
        analyses.append(analyzer.analyze(record))
        seconds[name] = irregular_seconds(record, analyses[-1])
    print_irregular(seconds)
    print_hrv(analyses)


if __name__ == "__main__":
    main()
