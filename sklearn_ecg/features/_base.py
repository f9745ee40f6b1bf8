"""What every estimator that reads a beat table shares."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from .._collection import split_beat_table
from .._record import Record


class RecordRows(NamedTuple):
    """One record's rows: row ``rows[k]`` is the beat ``record.peaks[beats[k]]``."""

    record: Record
    rows: NDArray[np.intp]
    beats: NDArray[np.intp]


def rows_by_record(X: Any) -> Iterator[RecordRows]:
    """Validate a beat table, and yield each of its distinct records once, with its rows."""
    records, codes = split_beat_table(X)
    if not records:
        raise ValueError("The beat table is empty: it must hold at least one beat.")
    peaks = X["peak"].to_numpy()
    if peaks.dtype.kind not in "iuf":
        raise ValueError(f"The 'peak' column must hold sample indices; its type is {peaks.dtype}.")
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for record, rows in zip(records, groups, strict=True):
        yield RecordRows(record, rows, _positions(record, peaks[rows]))


def _positions(record: Record, peaks: NDArray[Any]) -> NDArray[np.intp]:
    known = np.empty(0, dtype=np.int64) if record.peaks is None else record.peaks
    positions = np.searchsorted(known, peaks)
    strange = np.append(known, np.nan)[positions] != peaks
    if strange.any():
        raise ValueError(
            f"Sample {peaks[strange][0]} is not among the peaks of {record.name or 'its record'}. "
            "A row finds its neighbours through record.peaks: make the table with "
            "beat_table(record.replace(peaks=...))."
        )
    return positions


class BeatTransformer(TransformerMixin, BaseEstimator):
    """Base of the transformers that turn each row of a beat table into numbers.

    A subclass writes ``_transform_record`` and ``_feature_names``, and checks its parameters in
    ``_check_parameters``. A row's features may depend on its record's signal and on all of
    ``record.peaks``, but never on ``record.symbols`` nor on which other rows are in the table.
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the beat table ``X``. Fitting is optional."""
        self._check_parameters()
        self._fit_records([part.record for part in rows_by_record(X)])
        return self

    def transform(self, X: Any) -> NDArray[np.floating]:
        """Return an array of shape (n_beats, n_features), in the order of the table's rows."""
        self._check_parameters()
        features = None
        for record, rows, beats in rows_by_record(X):
            block = self._transform_record(record, beats)
            if features is None:
                features = np.empty((len(X), block.shape[1]), dtype=block.dtype)
            if block.shape[1] != features.shape[1]:
                raise ValueError(
                    f"{record.name or 'A record'} gives {block.shape[1]} features and an earlier "
                    f"record {features.shape[1]}: their leads differ in number. Choose one lead."
                )
            features[rows] = block
        assert features is not None
        return features

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the output's columns. ``input_features`` is not used."""
        self._check_parameters()
        return np.array(self._feature_names(), dtype=object)

    def _check_parameters(self) -> None:
        """Raise a ValueError that names a parameter with a bad value."""

    def _fit_records(self, records: Sequence[Record]) -> None:
        """Note what the feature names depend on, if anything."""

    def _transform_record(self, record: Record, beats: NDArray[np.intp]) -> NDArray[np.floating]:
        """Return a row for each of ``record.peaks[beats]``, which may be unordered or repeated."""
        raise NotImplementedError

    def _feature_names(self) -> Sequence[str]:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.two_d_array = False
        return tags
