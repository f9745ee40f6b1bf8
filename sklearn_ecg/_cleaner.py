"""What every denoiser and power-line remover shares."""

from abc import ABCMeta, abstractmethod
from typing import Any, Self, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from ._collection import is_beat_table
from ._dsp.blocks import BlockFilter, filter_lead
from ._record import Record
from .base import SignalEstimator


class _MatrixOutput(OneToOneFeatureMixin, TransformerMixin):
    """scikit-learn wraps this ``transform`` so that its result obeys ``set_output``."""

    def transform(self, X: Any, cleaned: Any) -> Any:
        return cleaned


class BaseCleaner(_MatrixOutput, SignalEstimator, metaclass=ABCMeta, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Base of the transformers that turn a signal into a cleaner one of the same shape.

    A subclass implements ``_design``. This class cuts each lead into overlapping blocks, fills
    short gaps, restarts the filter after long ones, and puts every NaN back.
    """

    _single = "clean"

    @abstractmethod
    def _design(self, x: NDArray[np.floating], fs: float) -> BlockFilter | None:
        """Return the filter for one whole lead, which may hold NaN, or None to leave it alone."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and ``X``. Nothing is learned, so fitting is optional."""
        self._fit_records(X)
        return self

    def transform(self, X: Any) -> Any:  # type: ignore[override]
        """Clean every lead of every record.

        Parameters
        ----------
        X : list of Record or of arrays, 2-D or 3-D array, DataFrame, or beat table
            The records, time last. Arrays need ``fs``.

        Returns
        -------
        The same kind as ``X``, without delay, and with NaN exactly where it was. float32 stays
        float32; other types become float64. ``set_output`` applies when ``X`` is a matrix.
        """
        collection = self._collect(X)
        cleaned = collection.restore(self._map(self._clean_signal, collection.records))
        if not (isinstance(cleaned, np.ndarray) and cleaned.ndim == 2):
            return cleaned
        if isinstance(X, pd.DataFrame):
            cleaned = pd.DataFrame(cleaned, index=X.index, columns=X.columns, copy=False)
        return super().transform(X, cleaned)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit to ``X``, then clean it."""
        return self.fit(X, y).transform(X)

    @overload
    def clean(self, x: Record) -> Record: ...

    @overload
    def clean(self, x: ArrayLike) -> NDArray[np.floating]: ...

    def clean(self, x: Record | ArrayLike) -> Record | NDArray[np.floating]:
        """Clean one recording.

        Parameters
        ----------
        x : Record, or array of shape (n_times,) or (n_leads, n_times)
            An array needs ``fs``.

        Returns
        -------
        Record or ndarray
            A record with the same annotations, or an array of the same shape.
        """
        signal = self._clean_signal(self._one(x))
        if isinstance(x, Record):
            return x.replace(signal=signal)
        return signal[0] if np.ndim(x) == 1 else signal

    def _fit_records(self, X: Any) -> list[Record]:
        records = self._collect(X, reset=True).records
        if is_beat_table(X):
            self.feature_names_in_ = X.columns.to_numpy(dtype=object)
            self.n_features_in_ = X.shape[1]
        return records

    def _clean_signal(self, record: Record) -> NDArray[np.floating]:
        cleaned = np.empty(record.signal.shape, dtype=record.signal.dtype)
        for lead, out in zip(record.signal, cleaned, strict=True):
            block_filter = self._design(lead, record.fs)
            if block_filter is None:
                out[:] = lead
            else:
                filter_lead(lead, record.fs, block_filter, out)
        return cleaned

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
