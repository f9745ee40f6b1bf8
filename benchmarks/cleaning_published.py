"""The cleaners on the experiments of the theses: hum, white noise and abrupt shifts.

Run ``python -m benchmarks.cleaning_published``. It needs mitdb and NeuroKit2.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sklearn_ecg import Record
from sklearn_ecg.datasets import add_noise, load_database
from sklearn_ecg.denoising import StepRemover, TVDenoiser, WaveletDenoiser, WLSDenoiser
from sklearn_ecg.metrics import denoising_report
from sklearn_ecg.powerline import (
    AdaptivePLIRemover,
    NotchPLIRemover,
    RidgePLIRemover,
    TrackingPLIRemover,
)

from .common import print_table

Samples = NDArray[np.floating]
Cleaner = Callable[[Samples], Samples]

FS = 360
HUM_LEVELS = (-20, -15, -10, -5, 0, 5, 10)
HUMS = {"drift": "mains_drift", "steps": "mains_steps", "steady": "mains"}
PUBLISHED_RIDGE = {
    "drift": (18.7, 23.5, 27.9, 31.7, 34.5, 36.2, 37.2),
    "steps": (3.8, 7.3, 11.7, 16.4, 21.2, 25.8, 29.9),
}
WHITE_LEVELS = (5, 10, 15)


def hum_snr(
    clean: Cleaner, records: Sequence[Record], hum: str, snr: float, seed: int = 0
) -> float:
    """Mean output SNR on the first 5000 samples, offset kept, less the first and last second."""
    true = [record.signal[0, :5000] for record in records]
    noisy = add_noise(true, HUMS[hum], snr=snr, fs=FS, random_state=seed)
    report = denoising_report([x[FS:-FS] for x in true], [clean(x)[FS:-FS] for x in noisy])
    return float(report["snr"].mean())


def white_snr(clean: Cleaner, records: Sequence[Record], snr: float) -> float:
    """Mean output SNR on the first 10 s, mean removed, over ten draws of the noise."""
    true = [x - x.mean() for x in (record.signal[0, : 10 * FS] for record in records)] * 10
    noisy = add_noise(true, "white", snr=snr, fs=FS, random_state=0)
    return float(denoising_report(true, list(map(clean, noisy)))["snr"].mean())


def shift_gains(clean: Cleaner, records: Sequence[Record], seconds: int) -> Samples:
    """Each record's gain in SNR on shifts within ±0.5 mV each 500 ms."""
    true = [record.signal[0, : seconds * FS] for record in records]
    noisy = add_noise(true, "shifts", fs=FS, random_state=0)
    after, before = denoising_report(true, list(map(clean, noisy))), denoising_report(true, noisy)
    return (after["snr"] - before["snr"]).to_numpy()


def print_hum(records: Sequence[Record]) -> None:
    """Print each remover's output SNR at each input SNR."""
    import neurokit2 as nk

    removers = (TrackingPLIRemover, RidgePLIRemover, AdaptivePLIRemover, NotchPLIRemover)
    cleaners: dict[str, Cleaner] = {f"`{cls.__name__}`": cls(fs=FS).clean for cls in removers}
    cleaners["NeuroKit2"] = partial(nk.signal_filter, sampling_rate=FS, method="powerline")
    rows: list[list[object]] = []
    for hum in HUMS:
        for name, clean in cleaners.items():
            rows.append(
                [hum, name, *(f"{hum_snr(clean, records, hum, snr):.1f}" for snr in HUM_LEVELS)]
            )
            if name == "`RidgePLIRemover`" and hum in PUBLISHED_RIDGE:
                rows.append([hum, "Ridge, published", *PUBLISHED_RIDGE[hum]])
    print_table(["Hum", "Remover", *(f"{snr} dB" for snr in HUM_LEVELS)], rows)


def print_white(records: Sequence[Record]) -> None:
    """Print the adaptive denoisers' output SNR at each input SNR."""
    thesis = partial(WaveletDenoiser, "db8", mode="soft", strength=1, shift_invariant=False, fs=FS)
    denoisers = {
        "`WaveletDenoiser`": WaveletDenoiser(fs=FS),
        "The thesis's setting: db8, soft, universal": thesis(),
        "The same with SURE": thesis(rule="sure"),
        "The same with heuristic SURE": thesis(rule="heursure"),
        "`WLSDenoiser`": WLSDenoiser(fs=FS),
        "`TVDenoiser`": TVDenoiser(fs=FS),
    }
    rows: list[list[object]] = [
        [name, *(f"{white_snr(denoiser.clean, records, snr):.1f}" for snr in WHITE_LEVELS)]
        for name, denoiser in denoisers.items()
    ]
    print_table(
        ["Denoiser", *(f"{snr} dB" for snr in WHITE_LEVELS)], [*rows, ["Published", 8, 11.6, 15.6]]
    )


def print_shifts(records: Sequence[Record]) -> None:
    """Print the gain on shifts, and how many whole records without added shifts are changed."""
    rows = []
    for name, remover in {
        "`StepRemover`": StepRemover(fs=FS),
        "The thesis's setting: `threshold=0.3, anchor=False`": StepRemover(
            0.3, anchor=False, fs=FS
        ),
    }.items():
        gains = [shift_gains(remover.clean, records, seconds) for seconds in (10, 60, 300)]
        leads = (record.signal[0] for record in records)
        changed = [
            record.name
            for record, x in zip(records, leads, strict=True)
            if (remover.clean(x) != x).any()
        ]
        named = f" ({', '.join(map(str, changed))})" if 0 < len(changed) < 9 else ""
        cells = [f"{gain.mean():.1f} ({gain.min():.1f})" for gain in gains]
        rows.append([name, *cells, f"{len(changed)} of {len(records)}{named}"])
    print_table(
        ["Gain in dB, mean (worst)", "10 s", "1 min", "5 min", "Clean records changed"], rows
    )


def main() -> None:
    """Print the three tables."""
    records = load_database("mitdb")
    print_hum(records[:30])
    print_white([record for record in records if record.name in ("101", "103", "106")])
    print_shifts(records)


if __name__ == "__main__":
    main()
