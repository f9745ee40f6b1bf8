"""The two ways to split mitdb for beat classification."""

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
    assert y is not None
    rng, train = np.random.default_rng(seed), np.zeros(len(y), dtype=bool)
    for symbol in np.unique(y):
        rows = np.flatnonzero(y == symbol)
        size = round(_TRAINING_SHARE.get(symbol, 0.5) * len(rows))
        train[rng.choice(rows, size, replace=False)] = True
    return _split(features, X, y, train)


def inter_patient(features: str = "pca_rr") -> Split:
    """DS1 for training and DS2 for scoring."""
    X, y, _ = beat_table(load_database("mitdb", DS1 + DS2), labels="symbol")
    return _split(features, X, y, np.array([record.name in DS1 for record in X["record"]]))


def _split(features: Any, X: Any, y: Any, train: NDArray[np.bool_]) -> Split:
    union = make_beat_pipeline(features=features)["features"]
    return Split(union.fit_transform(X[train]), y[train], union.transform(X[~train]), y[~train])
