"""Graph TV on the thesis's intra-patient split of mitdb, beside an SVM.

python -m benchmarks.graph_tv            the scores
python -m benchmarks.graph_tv --seeds    four more draws of the split
python -m benchmarks.graph_tv --timing   time and memory
"""

import argparse
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.metrics import accuracy_score, f1_score
from sklearn.svm import SVC

from sklearn_ecg.classification import GraphTVClassifier, make_beat_pipeline
from sklearn_ecg.features import BeatSegmenter

from .common import print_table
from .splits import Split, intra_patient

PUBLISHED = {3: 96.08, 10: 98.66, 30: 98.71}


def scores(model: Any, split: Split) -> list[float]:
    """Accuracy, macro-F1 and mean one-against-all accuracy over the symbols, in percent."""
    truth, answer = split.y_test, model.fit(split.X_train, split.y_train).predict(split.X_test)
    symbols = np.unique(truth)
    one_against_all = np.mean([np.mean((truth == name) == (answer == name)) for name in symbols])
    macro = f1_score(truth, answer, labels=symbols, average="macro")
    return [100 * accuracy_score(truth, answer), 100 * macro, 100 * float(one_against_all)]


def score_rows() -> Iterator[list[str]]:
    published = make_beat_pipeline()["features"].set_params(shape__segment=BeatSegmenter())
    splits = {"ours": intra_patient(), "published": intra_patient(published)}
    ours = GraphTVClassifier(transductive=True)
    theirs = GraphTVClassifier(alpha=1, bandwidth=1, fidelity="all", transductive=True)
    jobs: list[tuple[str, str, Any, float | str]] = []
    for side, model in (("ours", ours), ("published", theirs)):
        for k, figure in PUBLISHED.items():
            name = f"Graph TV, {side}, K = {k}"
            jobs.append((side, name, clone(model).set_params(n_neighbors=k), figure))
        jobs.append((side, "`SVC(C=10)`", SVC(C=10), 96.53))
    jobs.insert(3, ("ours", "Graph TV, ours, K = 3, inductive", GraphTVClassifier(), ""))
    jobs.append(("published", "Graph TV, ours, K = 3", ours, PUBLISHED[3]))
    jobs.append(("published", "Always N", DummyClassifier(), ""))
    for side, name, model, printed in jobs:
        yield [side, name, *(f"{value:.2f}" for value in scores(model, splits[side])), str(printed)]


def seed_rows() -> Iterator[list[object]]:
    for seed in range(1, 5):
        accuracy, macro, _ = scores(GraphTVClassifier(transductive=True), intra_patient(seed=seed))
        yield [seed, f"{accuracy:.2f}", f"{macro:.2f}"]


def cost(model: Any, split: Split) -> tuple[float, float, float]:
    """Processor and wall seconds of a warm fit and prediction, and the process's peak MB."""
    clone(model).fit(split.X_train[::50], split.y_train[::50]).predict(split.X_test[:10])
    processor, wall = time.process_time(), time.perf_counter()
    model.fit(split.X_train, split.y_train).predict(split.X_test)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return time.process_time() - processor, time.perf_counter() - wall, peak


def timing_rows() -> Iterator[list[str]]:
    models = {
        "`SVC(C=10)`": SVC(C=10),
        "Graph TV, transductive, K = 3": GraphTVClassifier(transductive=True),
        "The same, `n_jobs=2`": GraphTVClassifier(transductive=True, n_jobs=2),
        "Graph TV, transductive, K = 10": GraphTVClassifier(10, transductive=True),
        "Graph TV, inductive, K = 3": GraphTVClassifier(),
    }
    # Each job has a new process, and this one stays small, because a child inherits its peak.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        split, reference = pool.submit(intra_patient).result(), 0.0
        for name, model in models.items():
            processor, wall, peak = pool.submit(cost, model, split).result()
            reference = reference or processor
            ratio = processor / reference
            yield [name, f"{processor:.1f}", f"{ratio:.2f}", f"{wall:.1f}", f"{peak:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Graph TV on the thesis's split of mitdb.")
    parser.add_argument("--seeds", action="store_true")
    parser.add_argument("--timing", action="store_true")
    options = parser.parse_args()
    if options.timing:
        print_table(["Classifier", "CPU s", "Against SVC", "Wall s", "Peak MB"], timing_rows())
    elif options.seeds:
        print_table(["Seed", "Accuracy", "Macro-F1"], seed_rows())
    else:
        header = ["Window", "Classifier", "Accuracy", "Macro-F1", "One-against-all", "Thesis"]
        print_table(header, score_rows())


if __name__ == "__main__":
    main()
