"""Write what a user might store with this release: ``python tests/stored/write.py FOLDER``.

Run it once for each new format version. The folders of earlier versions never change.
"""

import gzip
import pickle
import sys
from inspect import isabstract
from pathlib import Path

import numpy as np

from sklearn_ecg import ECGAnalyzer, delineation, denoising, detection, features, powerline
from sklearn_ecg.classification import BeatReviewer, GraphTVClassifier, PretrainedBeatClassifier
from sklearn_ecg.cli import main
from sklearn_ecg.datasets import make_ecg


def write_estimators(folder):
    record = make_ecg(20, 128, s_fraction=0.2, v_fraction=0.2, random_state=0)
    record = record.replace(waves=None)  # an older pandas cannot open a newer one's tables
    X, y, _ = features.beat_table([record])
    samples = features.BeatSegmenter(rate=50).transform(X)

    def each(module):
        members = (getattr(module, name) for name in module.__all__)
        return [c() for c in members if isinstance(c, type) and not isabstract(c)]

    def fitted(estimators, *data):
        return [estimator.fit(*data) for estimator in estimators]

    detectors = [getattr(detection, name) for name in detection.__all__ if "Detector" in name]
    detectors = [cls() for cls in detectors if not isabstract(cls)]
    graph, reviewer = GraphTVClassifier().fit(samples, y), BeatReviewer().fit(record)
    adapted = PretrainedBeatClassifier().fit(X, y)
    stored = {
        "record": record,
        "cleaners": fitted(each(denoising) + each(powerline), [record]),
        "detectors": fitted([*detectors, detection.NeuralDetector(fine_tune_steps=2)], [record]),
        "delineators": fitted(each(delineation), [record]),
        "features": fitted(each(features), X),
        "graph": (graph, samples, graph.predict_proba(samples)),
        "adapted": (adapted, adapted.predict_proba(X)),
        "reviewer": reviewer.teach([3, 5], ["F", "O"]),
        "analyzer": ECGAnalyzer(classifier=adapted, fast_bpm=250, slow_bpm=200),
    }
    stored["widths"] = [np.shape(each.transform(X))[1] for each in stored["features"]]
    (folder / "estimators.pkl.gz").write_bytes(gzip.compress(pickle.dumps(stored), mtime=0))


def write_results(folder):
    main(["analyze", "--out", str(folder)])
    (folder / "generated.html").unlink()


if __name__ == "__main__":
    write_results(Path(sys.argv[1]))
    write_estimators(Path(sys.argv[1]))
