import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_ecg import Record
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.denoising import BandpassDenoiser
from sklearn_ecg.detection import WTVDetector
from sklearn_ecg.metrics import detection_report, detection_scorer, match_peaks

marks = st.lists(st.integers(0, 500), max_size=30, unique=True).map(sorted)


@given(marks, marks)
def test_every_mark_is_paired_once_or_is_an_error(reference, found):
    match = match_peaks(reference, found, fs=100)
    assert sorted([*match.reference, *match.missed]) == reference
    assert sorted([*match.found, *match.false]) == found
    assert (np.abs(match.found - match.reference) <= 15).all()


@given(marks)
def test_marks_match_themselves(reference):
    assert detection_report([reference], [reference], fs=100).errors == 0


def test_window_is_150_ms_inclusive():
    assert detection_report([[100], [100]], [[154], [155]], fs=360).hits == 1


def test_a_mark_gives_way_to_a_closer_successor():
    assert match_peaks([100], [90, 101], fs=100).false.tolist() == [90]
    assert match_peaks([90, 101], [100], fs=100).missed.tolist() == [90]


def test_a_mark_keeps_its_partner_when_the_successor_has_a_better_one():
    assert match_peaks([100, 110], [90, 108], fs=100).report().errors == 0


def test_counts_are_summed_before_the_ratios():
    report = detection_report([[100, 200, 300], [100]], [[102, 200], [100, 400, 500]], fs=100)
    assert (report.hits, report.missed, report.false) == (3, 1, 2)
    scores = report.sensitivity, report.ppv, report.f1, report.der, report.timing_error
    assert scores == pytest.approx((3 / 4, 3 / 5, 6 / 9, 3 / 4, 0.02 / 3))


def test_unscored_spans_and_the_skipped_start_count_on_neither_side():
    record = Record(np.zeros(1000), 100, peaks=[50, 300, 800], unscored=[(250, 500)])
    report = detection_report([record], [[10, 400, 800]], skip=1)
    assert (report.hits, report.errors) == (1, 0)


@pytest.mark.parametrize(
    ("y_true", "y_pred", "cause"),
    [
        ([[1]], [[1]], "rate is missing"),
        ([1, 2], [1, 2], "one entry a record"),
        ([[1], [2]], [[1]], "2 records"),
        ([Record([0], 1)], [[0]], "no reference peaks"),
    ],
)
def test_bad_input_names_its_cause(y_true, y_pred, cause):
    with pytest.raises(ValueError, match=cause):
        detection_report(y_true, y_pred)


def test_scorer_takes_arrays_with_y_and_negates_errors():
    record = make_ecg(10, random_state=0)
    scorer = pickle.loads(pickle.dumps(detection_scorer("der")))
    score = scorer(WTVDetector(fs=360), record.signal, [record.peaks[2:]])
    assert score == pytest.approx(-2 / (len(record.peaks) - 2))


def test_scorer_tunes_a_pipeline_that_ends_in_a_detector():
    records = [make_ecg(10, random_state=seed) for seed in range(4)]
    pipeline, grid = make_pipeline(BandpassDenoiser(), WTVDetector()), [5.0, 0.08]
    search = GridSearchCV(
        pipeline, {"wtvdetector__threshold": grid}, scoring=detection_scorer("der"), cv=2
    )
    assert search.fit(records).cv_results_["mean_test_score"].tolist() == [-1, 0]
