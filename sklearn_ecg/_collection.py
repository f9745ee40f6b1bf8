"""The door: every kind of ``X`` becomes a list of records, and results go back in kind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from ._record import Record
from ._validation import check_fs, transposed_error

Signals = Sequence[NDArray[np.floating]]

# So many rows of so few columns cannot be records: no beat fits in 16 samples.
_TRANSPOSED_ROWS, _TRANSPOSED_COLUMNS = 250, 16


@dataclass(frozen=True)
class Collection:
    """The records in an ``X``.

    ``restore`` takes a new ``(n_leads, n_times)`` signal for each record and returns the kind of
    ``X`` that they came from.
    """

    records: list[Record]
    restore: Callable[[Signals], Any]


def is_beat_table(X: Any) -> bool:
    """Tell whether ``X`` has the form that ``beat_table`` gives."""
    return isinstance(X, pd.DataFrame) and {"record", "peak"} <= set(X.columns)


def split_beat_table(X: Any) -> tuple[list[Record], NDArray[np.intp]]:
    """Return a beat table's distinct records and, for each row, the position of its own."""
    if not is_beat_table(X):
        raise ValueError(
            "X must be a beat table, a DataFrame with the columns 'record' and 'peak' that "
            f"sklearn_ecg.features.beat_table makes; got {type(X).__name__}."
        )
    codes, records = pd.factorize(X["record"].to_numpy(dtype=object), use_na_sentinel=False)
    if not all(isinstance(record, Record) for record in records):
        raise ValueError("The 'record' column of a beat table must hold Record objects.")
    return list(records), codes


def as_record(x: Any, fs: float | None) -> Record:
    """Lift one signal, an array or a record, to a record."""
    if not isinstance(x, Record):
        return Record(x, fs)
    if fs is not None and not math.isclose(check_fs(fs), x.fs, rel_tol=1e-9):
        raise ValueError(
            f"fs={fs:g} contradicts the rate of {x.name or 'the record'}, {x.fs:g} Hz. "
            "Leave fs=None for records."
        )
    return x


def as_collection(estimator: BaseEstimator, X: Any, *, reset: bool, single: str) -> Collection:
    """Validate ``X`` for an estimator with an ``fs``, whose method ``single`` takes one signal."""
    if reset:
        for learned in ("n_features_in_", "feature_names_in_"):
            vars(estimator).pop(learned, None)
    if is_beat_table(X):
        return _from_beat_table(X, estimator.fs)
    if isinstance(X, pd.Series):
        X = X.to_numpy()
    if _is_one_signal(X):
        raise ValueError(
            "X must be a collection of records, but it is one signal. Reshape your data: pass "
            f"[x], or call {type(estimator).__name__}.{single}(x)."
        )
    if _is_list_of_signals(X):
        return _from_list(list(X), estimator.fs)
    if isinstance(X, np.ndarray) and X.ndim == 3:
        return Collection(_from_list(list(X), estimator.fs).records, np.stack)
    return _from_matrix(estimator, X, reset)


def _is_sequence(X: Any) -> bool:
    return isinstance(X, list | tuple) or (isinstance(X, np.ndarray) and X.ndim == 1)


def _is_one_signal(X: Any) -> bool:
    return isinstance(X, Record) or (_is_sequence(X) and len(X) > 0 and np.isscalar(X[0]))


def _is_list_of_signals(X: Any) -> bool:
    if not _is_sequence(X):
        return False
    # To scikit-learn, equally long plain lists of numbers are a matrix.
    plain = all(isinstance(row, list | tuple) and _is_one_signal(row) for row in X)
    return not (plain and len({len(row) for row in X}) == 1)


def _from_list(items: list[Any], fs: float | None) -> Collection:
    if not items:
        raise ValueError("X is empty: it must hold at least one record.")

    def restore_one(item: Any, signal: NDArray[np.floating]) -> Any:
        if isinstance(item, Record):
            return item.replace(signal=signal)
        return signal[0] if np.ndim(item) == 1 else signal

    return Collection(
        [as_record(item, fs) for item in items],
        lambda signals: [restore_one(*pair) for pair in zip(items, signals, strict=True)],
    )


def _from_beat_table(X: pd.DataFrame, fs: float | None) -> Collection:
    records, codes = split_beat_table(X)
    distinct = _from_list(records, fs)

    def restore(signals: Signals) -> pd.DataFrame:
        return X.assign(record=np.array(distinct.restore(signals), dtype=object)[codes])

    return Collection(distinct.records, restore)


def _from_matrix(estimator: BaseEstimator, X: Any, reset: bool) -> Collection:
    shape: Any = (len(X), len(X[0])) if _is_sequence(X) else getattr(X, "shape", ())
    if len(shape) == 2 and shape[0] >= _TRANSPOSED_ROWS and 0 < shape[1] <= _TRANSPOSED_COLUMNS:
        raise transposed_error(shape)
    try:
        matrix = validate_data(
            estimator, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite="allow-nan"
        )
    except ValueError as error:
        if "features, but" not in str(error):
            raise
        raise ValueError(f"{error} For records of any length, pass a list of arrays.") from None
    return Collection([Record(row, estimator.fs) for row in matrix], np.concatenate)
