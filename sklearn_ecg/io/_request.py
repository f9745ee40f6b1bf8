"""The caller's options, and how they combine with what a file says of itself."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from .._validation import check_choice, check_fs
from ._channels import Channel, Kind, fold, millivolts
from ._source import Fetch, Source

Leads = int | str | Sequence[int | str] | None

# A rate that was rounded, or measured by another clock, is still the same rate.
_SAME_RATE = 0.01
_LISTED = 12
# More unnamed channels than this are more likely a table of beats or a batch of records.
_MOST_UNNAMED = 32


class UnclearLeadsError(ValueError):
    """The names in a file do not tell which channels are the ECG."""


@dataclass(frozen=True)
class Request:
    """The options of `read_record`."""

    fs: float | None = None
    leads: Leads = None
    unit: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.fs is not None:
            check_fs(self.fs)
        if self.unit is not None and not millivolts(str(self.unit)):
            raise ValueError(f"unit must be 'V', 'mV', 'uV' or 'nV'; got {self.unit!r}.")
        check_choice("decimal", self.decimal, (None, ".", ","))

    @property
    def wanted(self) -> list[int | str]:
        """The leads asked for, as a list."""
        if self.leads is None:
            return []
        return list(self.leads) if np.ndim(self.leads) else [self.leads]  # type: ignore

    def rate(
        self, stated: float | None, lack: str = "It does not state its sampling rate"
    ) -> float:
        """Return the rate of a file that states ``stated``. The two must agree."""
        if self.fs is None:
            if stated is None:
                raise ValueError(f"{lack}: give the rate in hertz with fs= or --fs.")
            return float(stated)
        if stated is not None and not math.isclose(self.fs, stated, rel_tol=_SAME_RATE):
            raise ValueError(
                f"fs={self.fs:g} contradicts the file's own sampling rate, {stated:g} Hz. "
                "Leave out fs= or --fs."
            )
        return float(self.fs)

    def choose(self, channels: Sequence[Channel], *, ecg_format: bool = False) -> list[int]:
        """Return the positions of the leads among ``channels``.

        In an ``ecg_format``, channels with unknown names are leads unless others clearly are.
        """
        if self.wanted == ["all"]:
            return list(range(len(channels)))
        if self.leads is not None:
            if not self.wanted:
                raise ValueError("leads is empty: name at least one channel.")
            return [_find(lead, channels) for lead in self.wanted]

        def having(kinds: Collection[Kind]) -> list[int]:
            return [index for index, channel in enumerate(channels) if channel.kind in kinds]

        # D1 to D4 are leads, unless they are part of a bank of EEG electrodes that goes on.
        names = [fold(channel.name) for channel in channels]
        named = [
            i for i in having({Kind.ECG}) if not ("d5" in names and re.match(r"d\d", names[i]))
        ]
        if named:
            return named
        possible, unknown = having({Kind.PLAIN, Kind.UNKNOWN}), having({Kind.UNKNOWN})
        has_eeg = any(channel.is_eeg for channel in channels)
        is_clear = len(channels) == 1 or not (unknown or has_eeg or len(possible) > _MOST_UNNAMED)
        if possible and (ecg_format or is_clear):
            return possible
        raise UnclearLeadsError(
            f"No channel is named as an ECG lead; there {'are' if channels[1:] else 'is'} "
            f"{_listing(channels)}. Choose with leads= or --lead."
        )

    def source(self, channels: Sequence[Channel], fetch: Fetch, n_times: int, fs: float) -> Source:
        """Wrap a reader of the chosen ``channels`` so that it gives millivolts where it can."""
        scales = [self._scale(channel) for channel in channels]
        names = tuple(channel.name or str(index) for index, channel in enumerate(channels))
        leads = names if any(channel.name for channel in channels) else None
        if None in scales:
            return Source(fetch, len(channels), n_times, fs, leads, unit=None)
        column = np.array(scales)[:, None]

        def fetch_millivolts(start: int, stop: int) -> NDArray[np.floating]:
            return fetch(start, stop) * column

        scaled = fetch if (column == 1).all() else fetch_millivolts
        return Source(scaled, len(channels), n_times, fs, leads)

    def _scale(self, channel: Channel) -> float | None:
        stated, given = millivolts(channel.unit), millivolts(self.unit)
        if stated and given and stated != given:
            raise ValueError(
                f"unit={self.unit!r} contradicts the file's own unit, {channel.unit}. "
                "Leave out unit= or --unit."
            )
        return stated or given


def _find(lead: int | str, channels: Sequence[Channel]) -> int:
    if isinstance(lead, str):
        for index, channel in enumerate(channels):
            if fold(lead) in (fold(channel.name), fold(channel.title or channel.name)):
                return index
    elif isinstance(lead, Integral) and -len(channels) <= lead < len(channels):
        return int(lead) % len(channels)
    raise ValueError(f"It has no channel {lead!r}, only {_listing(channels)}.")


def _listing(channels: Sequence[Channel]) -> str:
    names = [
        f"{index} ({name[:40]!r})" if (name := channel.title or channel.name) else str(index)
        for index, channel in enumerate(channels[:_LISTED])
    ]
    more = f" and {len(channels) - _LISTED} more" if len(channels) > _LISTED else ""
    return ", ".join(names) + more
