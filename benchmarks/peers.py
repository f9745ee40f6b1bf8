"""Other libraries' QRS detectors, each with its defaults, on a record's first lead."""

from collections.abc import Callable

import neurokit2
import numpy as np
import sleepecg
from numpy.typing import NDArray
from wfdb import processing

from sklearn_ecg import Record

Detect = Callable[[Record], NDArray[np.int64]]


def detect_sleepecg(record: Record) -> NDArray[np.int64]:
    return sleepecg.detect_heartbeats(record.signal[0], record.fs)


def detect_neurokit(record: Record) -> NDArray[np.int64]:
    cleaned = neurokit2.ecg_clean(record.signal[0], sampling_rate=record.fs)
    return np.asarray(neurokit2.ecg_findpeaks(cleaned, sampling_rate=record.fs)["ECG_R_Peaks"])


def detect_xqrs(record: Record) -> NDArray[np.int64]:
    return np.sort(processing.xqrs_detect(record.signal[0], record.fs, verbose=False))


PEERS: dict[str, Detect] = {
    "SleepECG": detect_sleepecg,
    "NeuroKit2": detect_neurokit,
    "wfdb XQRS": detect_xqrs,
}
