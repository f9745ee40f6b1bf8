"""Where a text file's table begins, and what its columns are called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from ._channels import Channel, Kind, millivolts, seconds
from ._dialect import (
    EMPTY,
    NUMBER,
    TEXT,
    WHITESPACE,
    Dialect,
    is_comment,
    judged_lines,
)
from ._limits import check_channels
from ._preamble import read_preamble


@dataclass(frozen=True)
class Layout:
    """A table that begins at line ``start``, counted from 0, with a type for each column."""

    start: int
    types: list[str]
    channels: list[Channel]
    fs: float | None


def find_layout(lines: Sequence[str], dialect: Dialect) -> Layout:
    """Find the first row of data, and read the lines above it."""
    rows = [dialect.split(line) for line in judged_lines(lines)]
    types = _column_types(rows, dialect)
    check_channels(len(types))
    numbers = [i for i, kind in enumerate(types) if kind == NUMBER]
    least = min((len(row) for row in rows if len(row) > numbers[0]), default=1) if numbers else 1
    starts = (i for i, line in enumerate(lines) if _is_data(line, dialect, types, least))
    start = next(starts, None)
    if start is None or not numbers:
        raise ValueError("It is text, but holds no table of numbers.")
    if _is_numbered_header(lines[start : start + 2], dialect):
        return Layout(start + 1, types, [Channel()] * len(types), read_preamble(lines[:start]).fs)

    preamble = read_preamble(lines[:start])
    channels = list(preamble.channels)
    if len(channels) != len(types) or not any(channel.title for channel in channels):
        named = _named_columns(lines[:start], dialect, len(types))
        fallback = channels if len(channels) == len(types) else [Channel()] * len(types)
        channels = named or fallback
    channels = [
        channel
        if channel.unit or channel.kind is Kind.TIME
        else replace(channel, unit=preamble.unit)
        for channel in channels
    ]
    types += [EMPTY] * (len(channels) - len(types))
    return Layout(start, types, channels, preamble.fs)


def _column_types(rows: Sequence[Sequence[str]], dialect: Dialect) -> list[str]:
    """The commonest type of each column, with the empty columns at the end left off."""
    types = []
    for cells in zip_longest(*rows, fillvalue=None):
        found = Counter(dialect.type_of(cell) for cell in cells if cell is not None)
        # A column that very few lines reach is a fault in those lines.
        if found.total() < len(rows) / 20:
            break
        del found[EMPTY]
        types.append(found.most_common(1)[0][0] if found else EMPTY)
    while types and types[-1] == EMPTY:
        types.pop()
    return types


def _is_data(line: str, dialect: Dialect, types: Sequence[str], least: int) -> bool:
    cells = dialect.split(line)
    if is_comment(line) or len(cells) < least:
        return False
    found = [
        (dialect.type_of(c), kind) for c, kind in zip(cells, types, strict=False) if kind != TEXT
    ]
    if any(have == want != EMPTY for have, want in found):
        # A bad cell in a later column does not make the row a title; it is reported by its line.
        return next(have in (want, EMPTY) for have, want in found if want != EMPTY) and (
            len(found) == 1 or sum(have == TEXT for have, _ in found) <= (len(found) - 1) // 2
        )
    return all(have == EMPTY for have, _ in found) and any(c.lower() == "nan" for c in cells)


def _is_numbered_header(lines: Sequence[str], dialect: Dialect) -> bool:
    """pandas heads unnamed columns ``0,1,2``, after an empty cell for its index."""
    if len(lines) < 2:
        return False
    first, second = map(dialect.split, lines)
    names = first[1:] if first[0] == "" else first
    if len(first) < 2 or names != [str(number) for number in range(len(names))]:
        return False
    return first[0] == "" or len(first) > 3 or all(dialect.decimal in cell for cell in second)


def _named_columns(above: Sequence[str], dialect: Dialect, width: int) -> list[Channel]:
    """Read the nearest line above the data that has a title for each column."""
    rows = [cells for line in above[-20:] if any(cells := _titles(line, dialect, width))]
    units: list[str] = []
    if len(rows) > 1 and min(map(len, rows[-2:])) >= width and _are_units(rows[-1]):
        units = [cell.strip("()[]") for cell in rows.pop()]
    for cells in reversed(rows):
        channels = [Channel.from_title(cell) for cell in cells]
        while len(channels) > width and not channels[-1].title:
            channels.pop()
        if header := _lone_header(channels) if width == 1 else _header(channels, width):
            return _with_units(header, units)
    return _with_units([Channel()] * width, units) if units else []


def _lone_header(channels: list[Channel]) -> list[Channel]:
    """A line above one column may as well be a title, with the patient's name in it."""
    if all(channel.is_bare_name for channel in channels):
        return channels
    unit = channels[0].unit
    return [Channel(unit=unit)] if len(channels) == 1 and millivolts(unit) else []


def _header(channels: list[Channel], width: int) -> list[Channel]:
    all_bare = all(channel.is_bare_name for channel in channels)
    if len(channels) < width:
        # R leaves its column of row numbers without a title.
        return [Channel("row"), *channels] if all_bare and len(channels) == width - 1 else []
    titled = [channel for channel in channels if channel.title]
    # A spreadsheet pads titles and ``key,value`` lines to the width of the table.
    is_title = len(titled) == 1 and bool(channels[0].title) and not all_bare
    is_pair = (
        len(titled) == 2
        and titled[1].kind is not Kind.ECG
        and re.search(r"(?<!un)name|patient|birth|rate|freq|^fs|^unit", titled[0].name.casefold())
    )
    return [] if is_title or is_pair else channels


def _with_units(channels: list[Channel], units: Sequence[str]) -> list[Channel]:
    given = [*units, *[""] * len(channels)]
    return [
        replace(c, unit=c.unit or unit or None) for c, unit in zip(channels, given, strict=False)
    ]


def _are_units(cells: Sequence[str]) -> bool:
    units = [cell.strip("()[]") for cell in cells if cell]
    has_unit = any((millivolts(unit) and unit != "V") or seconds(unit) for unit in units)
    named = any(Channel(unit).kind is Kind.ECG and not millivolts(unit) for unit in units)
    return (has_unit or set(units) == {"V"}) and not named


def _titles(line: str, dialect: Dialect, width: int) -> list[str]:
    text = line.strip(" ")
    if is_comment(text) and not re.match(rf"#\s*{re.escape(dialect.separator)}\s*\w", text):
        text = text.lstrip("#%/ ")
    if dialect.separator == WHITESPACE:
        text = re.sub(r"\s+(?=[(\[])", "_", text) if text[:1] not in "([" else text
        for pattern in (r"\s{2,}|\t", r"\s*[,;]\s*"):
            if len(cells := re.split(pattern, text)) == width != len(dialect.split(text)):
                return [cell.strip("\"'") for cell in cells]
    if width == 1 and not dialect.separator.isprintable():
        return [cell.strip("\"' ") for cell in re.split(r"[,;\t]", text)]
    return dialect.split(text) or [""]
