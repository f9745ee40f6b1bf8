"""Scratch storage for samples that cannot be read at random from their own file."""

import threading
import weakref
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

_IN_MEMORY = 1 << 20


class Spool:
    """A column of numbers that moves to a nameless temporary file once it is long."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._dtype = np.dtype(dtype)
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (it lives as long as self)
        self._lock = threading.Lock()
        self._length = 0
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._length

    def append(self, values: ArrayLike) -> None:
        """Add values at the end."""
        array = np.asarray(values, dtype=self._dtype)
        with self._lock:
            self._file.seek(self._length * self._dtype.itemsize)
            self._file.write(array.tobytes())
            self._length += array.size

    def read(self, start: int, stop: int) -> NDArray:
        """Return the values from ``start`` up to ``stop``, read-only."""
        with self._lock:
            self._file.seek(start * self._dtype.itemsize)
            data = self._file.read((stop - start) * self._dtype.itemsize)
        return np.frombuffer(data, self._dtype)
