"""The noises that ``add_noise`` draws, each at the size that intensity 1 means."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._dsp.resample import resample
from .._record import Record

Samples = NDArray[np.float64]


@dataclass(frozen=True)
class Setting:
    """The lead that a noise is drawn for. ``height`` is its peak-to-peak amplitude."""

    n_times: int
    fs: float
    height: float
    rng: np.random.Generator
    mains: float
    harmonics: Sequence[float]
    ar: Sequence[float]

    @property
    def time(self) -> Samples:
        """Each sample's time in seconds."""
        return np.arange(self.n_times) / self.fs

    def phase(self) -> float:
        """Draw a phase."""
        return self.rng.uniform(0, 2 * np.pi)

    def episodes(self, period: float, shortest: float, longest: float) -> list[slice]:
        """Draw one span in each ``period`` seconds, and at least one."""
        duration = self.n_times / self.fs
        count = max(1, round(duration / period))
        room = duration / count
        lengths = np.minimum(self.rng.uniform(shortest, longest, count), room / 2)
        starts = np.arange(count) * room + self.rng.uniform(0, room - lengths)
        return [
            slice(int(start * self.fs), int((start + length) * self.fs) + 1)
            for start, length in zip(starts, lengths, strict=True)
        ]


def _hum(setting: Setting, gained_cycles: Callable[[Samples], Samples]) -> Samples:
    """``gained_cycles`` is the integral of the frequency's departure from the nominal mains."""
    time = setting.time
    angle = 2 * np.pi * (setting.mains * time + gained_cycles(time))
    wave = np.zeros(setting.n_times)
    for order, size in enumerate((1.0, *setting.harmonics), start=1):
        wave += size * np.cos(order * angle + setting.phase())
    return 0.5 * (1 + 0.5 * np.sin(2 * np.pi * time / 50)) * wave


def _steady(time: Samples) -> Samples:
    return 0.1 * time


def _drifting(time: Samples) -> Samples:
    return 5 / np.pi * (1 - np.cos(2 * np.pi * time / 5))


def _stepping(time: Samples) -> Samples:
    return 2 * (6 * (time // 12) + np.maximum(time % 12 - 6, 0))


def _emg(setting: Setting) -> Samples:
    return setting.height * setting.rng.uniform(-0.5, 0.5, setting.n_times)


def _wander(setting: Setting) -> Samples:
    frequency = setting.rng.uniform(0.15, 0.3)
    return 0.5 * np.sin(2 * np.pi * frequency * setting.time + setting.phase())


def _shifts(setting: Setting) -> Samples:
    stretch = (setting.time / 0.5).astype(np.intp)
    return np.append(0, setting.rng.uniform(-0.5, 0.5, stretch[-1]))[stretch]


def _contact(setting: Setting) -> Samples:
    time, noise = setting.time, np.zeros(setting.n_times)
    for span in setting.episodes(10, 1, 1):
        tail = slice(span.start, span.start + round(20 * setting.fs) + 1)
        jump = setting.rng.choice([-2, 2]) * setting.height
        noise[tail] += jump * np.exp(time[span.start] - time[tail])
        noise[span] += jump / 10 * np.cos(2 * np.pi * setting.mains * time[span] + setting.phase())
    return noise


def _electrosurgery(setting: Setting) -> Samples:
    time, noise = setting.time, np.zeros(setting.n_times)
    for span in setting.episodes(30, 1, 10):
        folded = setting.rng.uniform(1e5, 1e6) % setting.fs
        noise[span] = 2 * setting.height * np.cos(2 * np.pi * folded * time[span] + setting.phase())
    return noise


def _white(setting: Setting) -> Samples:
    return setting.rng.normal(0, setting.height / 10, setting.n_times)


def _autoregressive(setting: Setting) -> Samples:
    from scipy.signal import lfilter

    # The lead-in lets the process forget that it started at rest.
    shocks = setting.rng.standard_normal(setting.n_times + 2000)
    noise = lfilter([1], [1, *np.negative(setting.ar)], shocks)[2000:]
    return noise * setting.height / 10 / np.sqrt(np.mean(noise**2))


def recorded(setting: Setting, source: Record, lead: int) -> Samples:
    """Return a random stretch of a noise record at the lead's rate, mirrored if it is too short."""
    samples = source.signal[lead % source.n_leads]
    samples = samples[~np.isnan(samples)]
    if len(samples) < 2:
        raise ValueError("The noise record has fewer than two samples.")
    needed = int(np.ceil(setting.n_times * source.fs / setting.fs)) + 2
    start = setting.rng.integers(max(1, len(samples) - needed + 1))
    noise = samples[start : start + needed].astype(np.float64)
    noise = np.pad(noise - noise.mean(), (0, needed - len(noise)), "symmetric")
    if source.fs != setting.fs:
        nyquist = min(source.fs, setting.fs) / 2
        noise = resample(noise, source.fs, setting.fs, 0.8 * nyquist, nyquist).astype(np.float64)
    return noise[: setting.n_times]


MODELS: dict[str, Callable[[Setting], Samples]] = {
    "mains": partial(_hum, gained_cycles=_steady),
    "mains_drift": partial(_hum, gained_cycles=_drifting),
    "mains_steps": partial(_hum, gained_cycles=_stepping),
    "emg": _emg,
    "wander": _wander,
    "shifts": _shifts,
    "contact": _contact,
    "electrosurgery": _electrosurgery,
    "white": _white,
    "autoregressive": _autoregressive,
}
