import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.signal_cases import KINDS
from benchmarks.signals import DETECTORS
from sklearn_ecg import detection
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.detection import WLSDetector, WTVDetector
from sklearn_ecg.metrics import match_peaks

RECORD = make_ecg(30, n_leads=2, noise=0.05, random_state=0)


def live(detector, record, cuts=()):
    stream = detector.stream(record.fs, leads=record.leads)
    parts = [stream.push(chunk) for chunk in np.split(record.signal, cuts, axis=1)]
    return np.concatenate([*parts, stream.flush()])


@settings(max_examples=15)
@given(st.lists(st.integers(0, RECORD.n_times), max_size=40).map(sorted))
def test_peaks_do_not_depend_on_the_chunks(cuts):
    for detector in (WTVDetector(), WLSDetector(lead="all")):
        assert_array_equal(live(detector, RECORD, cuts), live(detector, RECORD))


@pytest.mark.parametrize("name", DETECTORS)
def test_every_detector_streams(name):
    record = make_ecg(15, v_fraction=0, random_state=0)
    assert_allclose(live(getattr(detection, name)(lead="ii"), record), record.peaks, atol=1)


@pytest.mark.parametrize("detector", [WTVDetector(), WLSDetector()], ids=repr)
def test_sample_by_sample_each_beat_is_reported_within_one_and_a_half_seconds(detector):
    stream, delays = detector.stream(360), []
    for count, sample in enumerate(RECORD.signal[0], start=1):
        delays += [count - max(peak, 3.5 * 360) for peak in stream.push(sample)]
    assert len(delays) + len(stream.flush()) == len(RECORD.peaks)
    assert max(delays) <= 1.5 * 360


@pytest.mark.parametrize("kind", ["Gaps, clipping", "Strong mains", "Short strips", "Mouse"])
def test_awkward_signals_stream_without_error(kind):
    make, options = KINDS[kind]
    for name, record in make(0):
        assert match_peaks(record, live(WTVDetector(**options), record)).report().errors == 0, name


@pytest.mark.parametrize("seed", range(4))
def test_a_long_pause_stays_empty(seed):
    record = make_ecg(70, pauses=[(20, 30)], random_state=seed)
    assert match_peaks(record, live(WTVDetector(), record)).report().errors == 0


def test_state_has_a_constant_size_and_survives_pickling():
    stream = WTVDetector().stream(360)
    stream.push(RECORD.signal[0])
    early = pickle.dumps(stream)
    assert_array_equal(pickle.loads(early).push(RECORD.signal[0]), stream.push(RECORD.signal[0]))
    assert len(pickle.dumps(stream)) <= len(early) + 16


def test_a_refused_chunk_loses_nothing():
    stream = WTVDetector().stream(360)
    first = stream.push(RECORD.signal[:, :5000])
    for chunk, cause in [(np.zeros((10, 2)), "time last"), (np.full((2, 3), np.inf), "infinite")]:
        with pytest.raises(ValueError, match=cause):
            stream.push(chunk)
    rest = stream.push(RECORD.signal[:, 5000:])
    assert_array_equal(np.r_[first, rest, stream.flush()], live(WTVDetector(), RECORD))


def test_a_stream_needs_a_rate_and_ends_at_flush():
    with pytest.raises(ValueError, match="rate is missing"):
        WTVDetector().stream()
    with pytest.raises(ValueError, match="contradicts"):
        WTVDetector(fs=250).stream(360)
    stream = WTVDetector(fs=360).stream()
    assert len(stream.flush()) == 0
    with pytest.raises(ValueError, match="flushed"):
        stream.push([0.0])
