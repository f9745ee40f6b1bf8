import numpy as np
import pytest
import pywt

from sklearn_ecg import Record
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.delineation import WindowDelineator
from sklearn_ecg.features import FiducialFeatures, WaveletFeatures, beat_table

HEIGHTS = {"p": 0.15, "q": -0.2, "r": 1.2, "s": -0.4, "t": 0.35}


def sinus(fs=360, **options):
    options = {"s_fraction": 0, "v_fraction": 0, "amplitudes": HEIGHTS, "noise": 0.002} | options
    return make_ecg(20, fs, random_state=0, **options)


def measure(transformer, record):
    return transformer.set_output(transform="pandas").fit_transform(beat_table([record])[0])


@pytest.mark.parametrize("fs", [250, 1000])
def test_intervals_and_heights_are_the_generated_ones(fs):
    record = sinus(fs)
    found = measure(FiducialFeatures(), record.replace(signal=record.signal + 5)).median()
    true = record.waves.astype(float) / fs
    intervals = [
        true.r_peak.diff(),
        true.qrs_on - true.p_on,
        true.qrs_off - true.qrs_on,
        true.t_on - true.qrs_off,
        true.t_off - true.qrs_on,
    ]
    np.testing.assert_allclose(found[:5], [column.median() for column in intervals], atol=0.02)
    np.testing.assert_allclose(found[5:], list(HEIGHTS.values()), atol=0.04)


def test_an_absent_wave_gives_zeros():
    found = measure(FiducialFeatures(), sinus(rhythm="af"))
    assert (found[["pr_interval", "p_amplitude"]].median() == 0).all()


def test_the_given_delineator_marks_the_chosen_lead_and_is_left_unchanged():
    record, delineator = sinus(n_leads=2), WindowDelineator(lead="V5")
    found = measure(FiducialFeatures(lead=1, delineator=delineator), record)
    waves = WindowDelineator(lead=1).delineate(record)
    np.testing.assert_allclose(
        found["qrs_interval"], (waves.s_peak - waves.q_peak).astype(int) / 360
    )
    assert delineator.lead == "V5"


def test_wavelet_features_are_the_extremes_of_each_level():
    record = sinus()
    found = measure(WaveletFeatures(), record).iloc[3]
    window = record.signal[0, record.peaks[3] - 99 : record.peaks[3] + 201]
    for level in range(1, 5):
        approximation, detail, *_ = pywt.wavedec(window - np.median(window), "db8", level=level)
        assert found[f"detail{level}_min"] == pytest.approx(detail.min())
        assert found[f"approximation{level}_max"] == pytest.approx(approximation.max())


def test_together_they_are_26_finite_features_even_in_gaps_and_at_the_ends():
    signal = sinus().signal[0].copy()
    signal[1000:3000] = np.nan
    records = [Record(signal, 360, peaks=[0, 2000, 7199]), Record([np.nan] * 5, 360, peaks=[2])]
    X = beat_table(records)[0]
    features = np.hstack([FiducialFeatures().transform(X), WaveletFeatures().transform(X)])
    assert features.shape == (4, 26)
    assert np.isfinite(features).all()


@pytest.mark.parametrize(
    ("transformer", "message"),
    [
        (FiducialFeatures(lead="all"), "one lead"),
        (FiducialFeatures(delineator="window"), "delineator"),
        (WaveletFeatures(lead="all"), "one lead"),
        (WaveletFeatures("morl"), "discrete"),
        (WaveletFeatures(level=0), "level"),
        (WaveletFeatures(after=200), "after"),
    ],
)
def test_a_bad_parameter_is_named(transformer, message):
    with pytest.raises(ValueError, match=message):
        measure(transformer, sinus())
