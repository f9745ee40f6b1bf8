import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sklearn_ecg import Record
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.delineation import WindowDelineator
from sklearn_ecg.delineation._window import search_windows


@given(st.integers(0, 2**16), st.integers(60, 400), st.integers(60, 400))
def test_peaks_are_the_extremes_of_the_published_windows(seed, before, after):
    x, r = np.random.default_rng(seed).standard_normal(1000).astype(np.float32), 500
    rr = np.array([before, after], dtype=float)
    marks = search_windows(x, np.array([r]), rr, 1 / 7, 1 / 3, 1 / 2)[0]
    first = r - int(before * (1 / 7))
    q, s = first + x[first : r + 1].argmin(), r + x[r : r + int(after * (1 / 7)) + 1].argmin()
    first = q - int(before * (1 / 3))
    p, t = first + x[first : q + 1].argmax(), s + x[s : r + after // 2 + 1].argmax()
    assert marks[[1, 4, 6, 9]].tolist() == [p, q, s, t]


def test_a_pause_does_not_stretch_the_windows():
    record = make_ecg(30, s_fraction=0, v_fraction=0, pauses=[(10, 8)], random_state=0)
    signal = record.signal + np.interp(np.arange(record.n_times) / 360, [11, 14, 17], [0, 0.6, 0])
    waves = WindowDelineator().delineate(Record(signal, 360, peaks=record.peaks))
    assert (waves - record.waves)[["p_peak", "t_peak"]].abs().max().max() < 12
