"""Detection scores as scorers for scikit-learn's searches."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._collection import as_record
from .._detection_report import report_records
from .._matching import TOLERANCE
from .._validation import check_choice

_SIGN = {"f1": 1, "sensitivity": 1, "ppv": 1, "der": -1, "timing_error": -1}


def detection_scorer(
    metric: str = "f1", *, tolerance: float = TOLERANCE, skip: float = 0.0
) -> Callable[..., float]:
    """Make a scorer for a detector, or for a Pipeline that ends in one.

    The reference is ``y``, an array of peaks for each record, or else the records' own peaks.

    Parameters
    ----------
    metric : {"f1", "sensitivity", "ppv", "der", "timing_error"}, default="f1"
        The gross score over all records. The last two are negated, so that greater is better.
    tolerance, skip : float
        As in `match_peaks`.

    Examples
    --------
    >>> from sklearn_ecg.datasets import make_ecg
    >>> from sklearn_ecg.detection import WTVDetector
    >>> detection_scorer("sensitivity")(WTVDetector(), [make_ecg(10, random_state=0)])
    1.0
    """
    check_choice("metric", metric, _SIGN)
    return partial(_score, metric=metric, tolerance=tolerance, skip=skip)


def _score(estimator: Any, X: Any, y: Any = None, *, metric: str, **options: float) -> float:
    found = estimator.predict(X)
    detector = getattr(estimator, "best_estimator_", estimator)
    while hasattr(detector, "steps"):
        detector = detector.steps[-1][1]
    items = X if isinstance(X, list | tuple) else np.asarray(X)
    records = [as_record(item, getattr(detector, "fs", None)) for item in items]
    return _SIGN[metric] * getattr(report_records(records, y, found, **options), metric)
