"""Which awkward signals each detector survives without one missed or false beat."""

from collections.abc import Iterable
from inspect import isabstract

from sklearn.base import clone

from sklearn_ecg import detection
from sklearn_ecg.detection import BaseDetector
from sklearn_ecg.metrics import match_peaks

from .common import print_table
from .signal_cases import KINDS

DETECTORS = [
    name
    for name in detection.__all__
    if name.endswith("Detector") and not isabstract(getattr(detection, name))
]


def errors(detector: BaseDetector, kind: str, seeds: Iterable[int]) -> dict[str, tuple[int, int]]:
    """Return the missed and false beats of each case of one kind."""
    make, options = KINDS[kind]
    detector = clone(detector).set_params(**options)
    matches = {
        f"{name}, seed {seed}": match_peaks(
            record, detector.detect(record), tolerance=0.1 / detector.time_scale
        )
        for seed in seeds
        for name, record in make(seed)
    }
    return {name: (len(match.missed), len(match.false)) for name, match in matches.items()}


def _cell(name: str, kind: str) -> str:
    counts = errors(getattr(detection, name)(), kind, range(100, 110)).values()
    passed = sum(count == (0, 0) for count in counts)
    return "all" if passed == len(counts) else f"{passed}/{len(counts)}"


if __name__ == "__main__":
    print_table(
        ["Signal", *(name.removesuffix("Detector") for name in DETECTORS)],
        ([kind, *(_cell(name, kind) for name in DETECTORS)] for kind in KINDS),
    )
