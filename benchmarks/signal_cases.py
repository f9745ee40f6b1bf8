"""Awkward signals that users bring, generated with their true beats.

The tests and the table of what each detector survives share these. A case's ``unscored`` spans
are where a detector is allowed to recover.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sklearn_ecg import Record
from sklearn_ecg.datasets import make_ecg

Cases = Iterator[tuple[str, Record]]


def _ecg(seed: int, duration: float = 40.0, fs: float = 360.0, **options: Any) -> Record:
    return make_ecg(duration, fs, random_state=seed, **options)


def _sinus(seed: int, duration: float = 40.0, fs: float = 360.0, **options: Any) -> Record:
    return _ecg(seed, duration, fs, s_fraction=0, v_fraction=0, **options)


def _overwritten(record: Record, start: float, stop: float, value: Any) -> Record:
    """Replace a stretch. The beats in it are gone, and one that its edge cuts may go either way."""
    assert record.peaks is not None
    first, last, reach = (round(time * record.fs) for time in (start, stop, 0.09))
    signal = record.signal.copy()
    signal[:, first:last] = value
    cut = [
        (peak - 2 * reach, peak + 2 * reach)
        for peak in record.peaks
        if min(abs(peak - first), abs(peak - last)) < reach
    ]
    peaks = record.peaks[(record.peaks < first) | (record.peaks >= last)]
    return record.replace(signal=signal, peaks=peaks, unscored=cut)


def units(seed: int) -> Cases:
    record = _ecg(seed)
    x = record.signal
    yield "inverted", record.replace(signal=-x)
    yield "volts", record.replace(signal=x / 1000)
    yield "microvolts", record.replace(signal=x * 1000)
    yield "counts", record.replace(signal=np.rint(200 * x + 1024).astype(np.uint16))
    yield "offset", record.replace(signal=x + 1e7)
    yield "int8", record.replace(signal=np.rint(50 * x).astype(np.int8))


def rates(seed: int) -> Cases:
    for fs in (50, 64, 100, 128, 250, 512.508, 1000.0, 10_000):
        yield f"{fs} Hz", _ecg(seed, 20, fs)


def gaps(seed: int) -> Cases:
    record = _ecg(seed)
    start = 12 + seed % 10 / 10
    yield "short gap", _overwritten(record, start, start + 0.6, np.nan)
    yield "long gap", _overwritten(record, start, 24.5, np.nan)
    yield "gap at the start", _overwritten(record, 0, start, np.nan)
    yield "lead off", _overwritten(record.replace(signal=record.signal + 3), start, 20, 0.0)
    yield "at the rail", _overwritten(record, start, start + 2, 10.0)
    yield "clipped peaks", record.replace(signal=np.clip(record.signal, -0.6, 0.6))
    dropped = np.random.default_rng(seed).random(record.n_times) < 0.02
    yield "dropped samples", record.replace(signal=np.where(dropped, np.nan, record.signal))


def silence(seed: int) -> Cases:
    yield "constant", Record(np.full(7200, 1.5), 360, peaks=[])
    yield "all missing", Record(np.full(7200, np.nan), 360, peaks=[])
    yield "flat start", _overwritten(_ecg(seed), 0, 15, 0.0)
    for noise in (0.0, 0.003, 0.02):
        yield f"pause, {noise} mV", _ecg(seed, 70, pauses=[(20, 30)], noise=noise)
    yield "pause at the start", _ecg(seed, 50, pauses=[(0, 30)])
    yield "pause at the end", _ecg(seed, 50, pauses=[(20, 30)])
    yield "short pause", _ecg(seed, pauses=[(15, 5)])


def shocks(seed: int) -> Cases:
    record, rng = _ecg(seed), np.random.default_rng(seed)
    time = np.arange(record.n_times) / record.fs

    def case(signal: Any, start: float, stop: float) -> Record:
        return record.replace(signal=signal, unscored=[(360 * start, 360 * (stop + 2))])

    for size in (2, 30):
        noise = size * rng.standard_normal(len(time)) * (time < 8)
        yield f"noisy start, {size} mV", case(record.signal + noise, 0, 8)
    for size in (20, 1000):
        spike = size * (np.abs(time - 15) < 0.015)
        yield f"spike, {size} mV", case(record.signal + spike, 14, 15)
    yield "gain falls", case(record.signal * np.where(time < 20, 1, 0.1), 19.9, 20)
    yield "gain rises", case(record.signal * np.where(time < 20, 0.1, 1), 19, 20)


def shapes(seed: int) -> Cases:
    yield "tall T", _sinus(seed, amplitudes={"r": 1.0, "t": 1.0})
    yield "tall T, fast", _sinus(seed, heart_rate=110, amplitudes={"r": 1.0, "t": 1.0})
    yield "tall P", _sinus(seed, amplitudes={"p": 0.45})
    yield "blocked P", _ecg(seed, rhythm="block", amplitudes={"p": 0.25})
    yield "wide", _sinus(seed, qrs_width=0.17)
    yield "small", _sinus(seed, amplitudes={"p": 0.07, "q": 0, "r": 0.2, "s": -0.05, "t": 0.12})
    yield "paced", _ecg(seed, rhythm="paced")
    yield "bigeminy", _ecg(seed, rhythm="bigeminy")
    yield "fast and irregular", _ecg(seed, rhythm="af", heart_rate=160)


def deep_s(seed: int) -> Cases:
    for depth in (0.9, 1.0, 1.1, 2.0):
        yield f"S of {depth} R", _sinus(seed, amplitudes={"r": 1.0, "s": -depth}, noise=0.02)


def mains(seed: int) -> Cases:
    for fs, hertz in ((360, 50), (360, 60), (128, 60), (250, 49.9), (1000, 60.1)):
        record = _ecg(seed, 20, fs)
        hum = 15 * np.sin(2 * np.pi * hertz * np.arange(record.n_times) / fs + seed)
        yield f"{hertz} Hz at {fs} Hz", (record := record.replace(signal=record.signal + hum))
    yield "with a gap", _overwritten(record, 8, 10, np.nan)


def strips(seed: int) -> Cases:
    for duration in (2, 3, 5, 10):
        yield f"{duration} s", _ecg(seed, duration)
    yield "no beat", _ecg(seed, 3, pauses=[(0, 3)])
    yield "one beat", _sinus(seed, 2, heart_rate=25)
    yield "two beats", _sinus(seed, 2, heart_rate=55)
    record = _sinus(seed, 10)
    assert record.peaks is not None
    first, last = record.peaks[1] - 22, record.peaks[6] + 22
    yield "at the edges", Record(record.signal[:, first:last], 360, peaks=record.peaks[1:7] - first)


def heart_rates(seed: int) -> Cases:
    for rate in (20, 30, 120, 180, 240, 300):
        yield f"{rate} a minute", _sinus(seed, 60 if rate < 50 else 20, heart_rate=rate)


def mouse(seed: int) -> Cases:
    for fs in (1000, 4000):
        yield f"{fs} Hz", _sinus(seed, 6, fs, heart_rate=700, qrs_width=0.012)


#: Each kind of signal, with the detector's options for it.
KINDS: dict[str, tuple[Callable[[int], Cases], dict[str, float]]] = {
    "Units, sign, offset": (units, {}),
    "50 Hz to 10 kHz": (rates, {}),
    "Gaps, clipping": (gaps, {}),
    "Flat, pauses": (silence, {}),
    "Noisy start, spike, gain step": (shocks, {}),
    "Tall T or P, odd QRS": (shapes, {}),
    "Deep S": (deep_s, {}),
    "Strong mains": (mains, {}),
    "Short strips": (strips, {}),
    "20 to 300 a minute": (heart_rates, {}),
    "Mouse": (mouse, {"time_scale": 8}),
}
