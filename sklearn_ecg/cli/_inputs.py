"""From the files and folders that the user names to a list of recordings."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ..io._read import locate, parts_of
from ._outputs import is_result

_SUFFIXES = {".hea", ".dat", ".edf", ".bdf", ".rec", ".csv", ".tsv", ".txt", ".npy", ".npz", ".mat"}
_NOT_RECORDINGS = re.compile(r"\.|~\$|(readme|licen[cs]e|sha256sums|records|annotators)\b", re.I)


def find_recordings(paths: Iterable[Path]) -> list[Path]:
    """List each recording once, in order. A path that is wrong stays, to fail in its turn."""
    found: dict[str, Path] = {}
    for path in map(Path.expanduser, paths):
        is_folder = path.is_dir() and not Path(f"{path}.hea").is_file()
        files = list(_walk(path)) if is_folder else [path]
        for file in files or [path]:
            with suppress(OSError, ValueError):
                file = locate(file)
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _walk(folder: Path) -> Iterator[Path]:
    """The recordings under a folder, without the files that are parts of WFDB records."""
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        files = [Path(parent, name) for name in sorted(names) if not _NOT_RECORDINGS.match(name)]
        headers = [file for file in files if file.suffix == ".hea"]
        parts = {part for header in headers for part in parts_of(header)}
        # A header that cannot be read still stands for its signal file.
        parts |= {header.with_suffix(".dat").name for header in headers}
        for file in files:
            if file.suffix.lower() in _SUFFIXES and file.name not in parts and not is_result(file):
                yield file
    yield from (Path(error.filename) for error in unreadable)
