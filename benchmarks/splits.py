"""The two ways to split mitdb for beat classification."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sklearn_ecg.classification import make_beat_pipeline
from sklearn_ecg.datasets import DS1, DS2, load_database
from sklearn_ecg.features import beat_table

_TRAINING_SHARE = {"N": 0.12, **dict.fromkeys("LRAV/", 0.3)}


class Split(NamedTuple):
    """Features, from transformers fitted on the training side, and WFDB symbols."""

    X_train: NDArray[np.float64]
    y_train: NDArray[np.str_]
    X_test: NDArray[np.float64]
    y_test: NDArray[np.str_]


def intra_patient(features: Any = "pca_rr", seed: int = 0) -> Split:
    """The split of Sharma (2018): 12% of N, 30% of the other common symbols, half of the rest."""
    X, y, _ = beat_table(load_database("mitdb"), labels="symbol")
    train = _draw(y, lambda symbol: _TRAINING_SHARE.get(symbol, 0.5), seed)
    return _split(features, X, y, train, ~train)


def inter_patient(features: str = "pca_rr") -> Split:
    """All of DS2 for scoring; for training, 40% of DS1, which is as many beats as above."""
    X, y, _ = beat_table(load_database("mitdb", DS1 + DS2), labels="symbol")
    assert y is not None
    test = np.array([record.name in DS2 for record in X["record"]])
    train = np.zeros(len(y), dtype=bool)
    train[~test] = _draw(y[~test], lambda _: 0.4, seed=0)
    return _split(features, X, y, train, test)


def _draw(y: Any, share: Callable[[str], float], seed: int) -> NDArray[np.bool_]:
    rng, drawn = np.random.default_rng(seed), np.zeros(len(y), dtype=bool)
    for symbol in np.unique(y):
        rows = np.flatnonzero(y == symbol)
        drawn[rng.choice(rows, round(share(symbol) * len(rows)), replace=False)] = True
    return drawn


def _split(features: Any, X: Any, y: Any, train: Any, test: Any) -> Split:
    union = make_beat_pipeline(features=features)["features"]
    return Split(union.fit_transform(X[train]), y[train], union.transform(X[test]), y[test])
