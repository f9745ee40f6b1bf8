"""WFDB annotation files."""

from pathlib import Path

import numpy as np

from .._record import Record
from .._symbols import CLASS_OF_SYMBOL


def attach_annotations(record: Record, base: Path, extension: str) -> Record:
    """Return ``record`` with the beats, rhythms and flutter spans in ``base.extension``."""
    import wfdb

    marks = wfdb.rdann(str(base), extension)
    samples, symbols = np.asarray(marks.sample), np.array(marks.symbol, dtype=str)
    beats = np.isin(symbols, list(CLASS_OF_SYMBOL)) & (samples < record.n_times)

    changes = [i for i in np.flatnonzero(symbols == "+") if marks.aux_note[i].startswith("(")]
    stops = [*samples[changes[1:]], record.n_times]
    rhythms = [
        (samples[i], stop, marks.aux_note[i].strip("(\0 "))
        for i, stop in zip(changes, stops, strict=False)
    ]
    ends = np.append(samples[symbols == "]"] + 1, record.n_times)
    flutter = [(start, ends[ends > start][0]) for start in samples[symbols == "["]]
    return record.replace(
        peaks=samples[beats], symbols=symbols[beats], rhythms=rhythms, unscored=flutter
    )
