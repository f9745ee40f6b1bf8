import numpy as np
import pandas as pd
import pytest

from sklearn_ecg import Record
from sklearn_ecg.metrics import delineation_report

TRUTH = pd.DataFrame({"t_off": [100, 300, 500, 700]})


def test_marks_pair_by_time_within_150_ms_inclusive():
    found = pd.DataFrame({"t_off": [None, 115, 295, 516, 900]})
    row = delineation_report([TRUTH], [found], fs=100).loc["t_off"]
    assert row[["hits", "missed", "false", "f1"]].tolist() == [2, 2, 2, 0.5]
    assert row[["mean_error", "sd_error"]].tolist() == pytest.approx([0.05, 0.1])


def test_each_record_brings_its_rate_and_its_unscored_spans():
    slow = Record(np.zeros(1000), 100, waves=TRUTH, unscored=[(600, 1000)])
    fast = Record(np.zeros(1000), 200, waves=TRUTH)
    found = pd.DataFrame({"t_off": [102, 302, 502, 800]})
    row = delineation_report([slow, fast], [found, found]).loc["t_off"]
    assert row[["hits", "missed", "false"]].tolist() == [6, 1, 1]
    assert row["mean_error"] == pytest.approx(0.015)


def test_a_wave_that_the_reference_lacks_is_false():
    row = delineation_report([TRUTH], [TRUTH.assign(p_on=[1, 2, 3, 4])], fs=100).loc["p_on"]
    assert row[["false", "f1"]].tolist() == [4, 0]
    assert np.isnan(row["sd_error"])


@pytest.mark.parametrize(
    ("y_true", "y_pred", "fs", "message"),
    [
        (TRUTH, TRUTH, 100, "one entry a record"),
        ([TRUTH], [], 100, "1 records"),
        ([TRUTH], [TRUTH], None, "rate is missing"),
        ([TRUTH], [[100, 300]], 100, "DataFrame"),
        ([Record(np.zeros(9), 1)], [TRUTH], None, "no reference waves"),
    ],
)
def test_bad_input_is_named(y_true, y_pred, fs, message):
    with pytest.raises(ValueError, match=message):
        delineation_report(y_true, y_pred, fs=fs)
