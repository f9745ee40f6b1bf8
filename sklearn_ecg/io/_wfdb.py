"""WFDB records."""

from os import PathLike
from pathlib import Path

import numpy as np

from .._record import Record


def read_wfdb(path: str | PathLike[str]) -> Record:
    """Read the signals of a WFDB record, given its path with or without ``.hea``."""
    import wfdb

    base = str(path).removesuffix(".hea")
    data = wfdb.rdrecord(base)
    return Record(np.ascontiguousarray(data.p_signal.T), data.fs, data.sig_name, Path(base).name)
