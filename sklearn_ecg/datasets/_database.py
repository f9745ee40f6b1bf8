"""Annotated PhysioNet databases."""

import os
from collections.abc import Iterable
from pathlib import Path

from .._record import Record
from ..io import read_record
from ..io._annotations import attach_annotations

_ANNOTATOR = {"ludb": "ii", "qtdb": "q1c"}
# Records of one person, which a patient-wise split must keep together.
_SAME_PATIENT = {"mitdb/202": "mitdb/201"}


def database_folder(name: str, data_home: str | os.PathLike[str] | None = None) -> Path:
    """Return the folder that holds a database."""
    home = data_home or os.environ.get("SKLEARN_ECG_DATA") or "~/sklearn_ecg_data"
    return Path(home).expanduser() / name


def load_database(
    name: str,
    records: Iterable[str | int] | None = None,
    data_home: str | os.PathLike[str] | None = None,
) -> list[Record]:
    """Load annotated records of a PhysioNet database."""
    folder = database_folder(name, data_home)
    names = (folder / "RECORDS").read_text().split() if records is None else map(str, records)
    return [_load(name, folder / record) for record in names]


def _load(database: str, base: Path) -> Record:
    record = read_record(base)
    extension = _ANNOTATOR.get(database, "atr")
    if Path(f"{base}.{extension}").exists():
        record = attach_annotations(record, base, extension)
    patient = f"mitdb/{base.name[:3]}" if database == "nstdb" else f"{database}/{base.name}"
    return record.replace(patient=_SAME_PATIENT.get(patient, patient))
