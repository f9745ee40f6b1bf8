"""The reference wave marks of LUDB and the QT Database."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .._record import WAVE_COLUMNS, Record
from .._symbols import CLASS_OF_SYMBOL
from .._validation import check_choice
from ._database import load_database, record_path

# Seconds beyond the first and last annotations within which marks are still scored.
_SLACK = 0.075
_COLUMNS = {"p": ("p_on", "p_peak", "p_off"), "t": ("t_on", "t_peak", "t_off")}
_COLUMNS |= dict.fromkeys(CLASS_OF_SYMBOL, ("qrs_on", "r_peak", "qrs_off"))
_LUDB_RHYTHMS = {"Atrial fibrillation": "AFIB", "Atrial flutter": "AFL"}


def load_waves(
    name: str,
    records: Iterable[str | int] | None = None,
    data_home: str | os.PathLike[str] | None = None,
    *,
    lead: str = "ii",
) -> list[Record]:
    """Load records with the wave marks that cardiologists gave them, to score a delineator.

    Parameters
    ----------
    name : {"ludb", "qtdb"}
        The Lobachevsky University Database or the QT Database.
    records, data_home
        As in `load_database`.
    lead : str, default="ii"
        Whose marks to read from LUDB, which annotates each lead on its own. The QT Database has
        one set of marks for both of its leads.

    Returns
    -------
    list of Record
        With every lead, and the marks in ``waves``; neither database marks Q or S. ``peaks`` is
        None, because only some beats are annotated. ``unscored`` covers what lies more than 75 ms
        outside the annotated span. The QT Database also skips beats within that span, so only
        sensitivity and error mean anything on it. LUDB's atrial fibrillation and flutter are in
        ``rhythms``.

    Examples
    --------
    >>> from sklearn_ecg.delineation import NeuralDelineator  # doctest: +SKIP
    >>> NeuralDelineator(lead="v5").score(load_waves("ludb", [4, 8], lead="v5"))  # doctest: +SKIP
    """
    check_choice("name", name, ("ludb", "qtdb"))
    annotated = lead if name == "ludb" else None
    return [
        attach_waves(record, record_path(name, str(record.name), data_home), annotated)
        for record in load_database(name, records, data_home)
    ]


def attach_waves(record: Record, base: Path, lead: str | None) -> Record:
    """Return ``record`` with the marks of one LUDB lead, or with the QT Database's for None."""
    import wfdb

    extension, rhythms = "q1c", record.rhythms
    if lead is not None:
        check_choice("lead", str(lead).lower(), [name.lower() for name in record.leads or ()])
        extension, notes = lead.lower(), " ".join(wfdb.rdheader(str(base)).comments)
        labels = [label for text, label in _LUDB_RHYTHMS.items() if text in notes]
        rhythms = tuple((0, record.n_times, label) for label in labels)
    marks = wfdb.rdann(str(base), extension)

    slack = int(_SLACK * record.fs)
    unscored = [(0, record.n_times)]
    if len(marks.sample):
        unscored = [(0, marks.sample[0] - slack), (marks.sample[-1] + slack + 1, record.n_times)]
    return record.replace(
        peaks=None,
        waves=wave_table(marks.sample, marks.symbol),
        rhythms=rhythms,
        unscored=[(start, stop) for start, stop in unscored if start < stop],
    )


def wave_table(samples: Sequence[int], symbols: Sequence[str]) -> pd.DataFrame:
    """Turn WFDB marks such as ``( p ) ( N ) t )`` into a table with a row a beat."""
    rows: list[dict[str, int]] = []
    reached = len(WAVE_COLUMNS)
    for i, symbol in enumerate(symbols):
        if symbol not in _COLUMNS:
            continue
        onset, peak, offset = _COLUMNS[symbol]
        if WAVE_COLUMNS.index(peak) <= reached:
            rows.append({})
        reached = WAVE_COLUMNS.index(peak)
        rows[-1][peak] = samples[i]
        if i > 0 and symbols[i - 1] == "(":
            rows[-1][onset] = samples[i - 1]
        if i + 1 < len(symbols) and symbols[i + 1] == ")":
            rows[-1][offset] = samples[i + 1]
    return pd.DataFrame(rows, columns=list(WAVE_COLUMNS), dtype=np.float64).astype("Int64")
