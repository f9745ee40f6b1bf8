"""MATLAB files up to version 7. SciPy loads them whole, so their sizes are checked first."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Variable, open_variables
from ._faults import parsing
from ._limits import check_expansion, check_holds
from ._request import Request
from ._source import Source

_HEADER = 128
_COMPRESSED = 15
_MAX_DEPTH = 4


def is_matlab(head: bytes) -> bool:
    """Tell from a file's first bytes. Version 4 has no signature, only plausible first fields."""
    if head.startswith(b"MATLAB "):
        return b"MAT-file" in head[:40]
    if len(head) < 22:
        return False
    kind, rows, columns, imaginary, name = struct.unpack("<5i", head[:20])
    plausible = kind in range(0, 53) and kind % 10 <= 2 and imaginary in (0, 1) and 1 < name < 65
    return plausible and min(rows, columns) >= 0 and head[19 + name : 20 + name] == b"\0"


def open_matlab(path: Path, request: Request) -> Source:
    """Open the arrays of a file, and those inside its structs."""
    from scipy.io import loadmat, whosmat

    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(_HEADER)
    if header.startswith(b"MATLAB 7.3"):
        raise ValueError("It is a MATLAB 7.3 (HDF5) file: save it again with save(..., '-v7').")
    unpacked = _unpacked_size(path, header) if header.startswith(b"MATLAB") else size
    check_expansion(size, unpacked)
    with parsing(path.name):
        listed = whosmat(path, appendmat=False)
    promised = sum(math.prod(shape) for _, shape, kind in listed if kind != "sparse")
    check_holds(path.name, promised, unpacked, "values of a byte or more")
    with parsing(path.name):
        contents = loadmat(path, appendmat=False, simplify_cells=True)
    return open_variables(dict(_variables(contents)), request)


def _unpacked_size(path: Path, header: bytes) -> int:
    """Add up the sizes that the variables claim, and check that the file holds each."""
    size = path.stat().st_size
    check_holds(path.name, _HEADER + 8, size)
    tag = struct.Struct("<II" if header[126:] == b"IM" else ">II")
    position, total = _HEADER, 0
    with path.open("rb") as file:
        while position + tag.size <= size:
            file.seek(position)
            kind, length = tag.unpack(file.read(tag.size))
            position += tag.size + length
            check_holds(path.name, position, size)
            if not length:
                raise ValueError(f"{path.name} is damaged: it has a variable of no length.")
            if kind == _COMPRESSED:
                with parsing(path.name):
                    _, length = tag.unpack(zlib.decompressobj().decompress(file.read(4096), 8))
            total += length
    return total


def _variables(contents: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Variable]]:
    for name, value in contents.items():
        if isinstance(value, dict):
            if prefix.count(".") < _MAX_DEPTH:
                yield from _variables(value, f"{prefix}{name}.")
        elif not name.startswith("__") and isinstance(value, np.ndarray | int | float | str):
            array = np.asarray(value)
            if array.dtype == object and all(isinstance(cell, str) for cell in array.flat):
                array = array.astype(str)
            yield prefix + name, Variable.of(array)
