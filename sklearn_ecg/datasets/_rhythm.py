"""When the generated heart beats, and how each beat arises."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RHYTHMS = {"sinus": "N", "af": "AFIB", "bigeminy": "B", "block": "BII", "paced": "P"}
BLOCKED = "x"


class Event(NamedTuple):
    """A beat, or a P wave that is not conducted, with its WFDB symbol."""

    time: float
    symbol: str


def make_events(
    duration: float,
    cycle: float,
    rhythm: str,
    fractions: tuple[float, float],
    pauses: Sequence[tuple[float, float]],
    rng: np.random.Generator,
) -> list[Event]:
    """Lay out the beats of a heart with a mean ``cycle`` in seconds and these S and V fractions."""
    # Ectopic beats can come only a little early when the heart is already fast.
    room = float(np.clip((cycle - 0.2) / 0.4, 0, 1))
    phases = rng.uniform(0, 2 * np.pi, 2)
    events: list[Event] = []
    due, interval = min(0.6 * cycle, 0.5), cycle
    while due < duration + cycle:
        previous = events[-1].symbol if events else ""
        symbol = _next_symbol(rhythm, previous, len(events), fractions, rng)
        early = room * interval * rng.uniform(0.25, 0.38) if symbol in "AV" else 0.0
        events.append(Event(due - early, symbol))
        if rhythm == "af":
            interval = max(cycle * rng.lognormal(-0.03, 0.24), min(cycle, 0.3))
        elif rhythm != "paced":
            swing = np.sin(2 * np.pi * np.array([0.25, 0.1]) * due + phases).sum()
            interval = cycle * (1 + room * (0.02 * swing + 0.008 * rng.standard_normal()))
        # An atrial beat resets the sinus node; a ventricular one leaves it on schedule.
        due += interval - (0.8 * early if symbol == "A" else 0.0)
    return [
        event
        for event in events
        if event.time < duration - 0.08 * min(1.0, cycle)
        and not any(start <= event.time < start + length for start, length in pauses)
    ]


def _next_symbol(
    rhythm: str, previous: str, count: int, fractions: tuple[float, float], rng: np.random.Generator
) -> str:
    if rhythm == "bigeminy":
        return "V" if previous == "N" else "N"
    if rhythm == "block":
        return BLOCKED if count % 3 == 2 else "N"
    if rhythm == "paced":
        return "/"
    s_fraction, v_fraction = fractions
    draw = rng.random() if previous else 1.0
    if draw < v_fraction:
        return "V"
    return "A" if draw < v_fraction + s_fraction and rhythm == "sinus" else "N"
