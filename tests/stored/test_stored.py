"""What earlier releases stored still opens whole. ``write.py`` made each folder."""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sklearn_ecg.cli import main
from sklearn_ecg.features import beat_table

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture(scope="module", params=sorted(Path(__file__).parent.glob("format*")))
def folder(request):
    return request.param


@pytest.fixture
def stored(folder):
    return pickle.loads(gzip.decompress((folder / "estimators.pkl.gz").read_bytes()))


def test_estimators_that_learn_little_work_like_new_ones(stored):
    record = stored["record"]
    for cleaner in stored["cleaners"]:
        assert_allclose(cleaner.clean(record).signal, clone(cleaner).clean(record).signal)
    for delineator in stored["delineators"]:
        assert delineator.delineate(record).equals(clone(delineator).delineate(record))
    *plain, fine_tuned = stored["detectors"]
    for detector in plain:
        assert_array_equal(detector.detect(record), clone(detector).detect(record))
    assert fine_tuned.score([record]) == 1
    X = beat_table([record])[0]
    assert [each.transform(X).shape[1] for each in stored["features"]] == stored["widths"]


def test_fitted_classifiers_give_what_they_gave(stored):
    graph, samples, expected = stored["graph"]
    assert_allclose(graph.predict_proba(samples), expected, atol=1e-4)
    adapted, expected = stored["adapted"]
    assert_allclose(adapted.predict_proba(beat_table([stored["record"]])[0]), expected, atol=0.01)
    assert "slow" in set(stored["analyzer"].analyze(stored["record"]).findings["kind"])


def test_a_paused_review_goes_on(stored):
    reviewer = stored["reviewer"]
    reviewer.teach(reviewer.query(1), "N")
    assert reviewer.labels_[reviewer.taught_].tolist() == ["F", "O", "N"]


def _keys(value, path=()):
    if not isinstance(value, dict):
        return {path}
    return {key for name, inner in value.items() for key in _keys(inner, (*path, name))}


def test_results_open_and_new_ones_keep_their_columns_and_keys(folder, tmp_path):
    assert main(["analyze", "--out", str(tmp_path)]) == 0
    old, new = (pd.read_csv(f / "generated.beats.csv") for f in (folder, tmp_path))
    assert set(old.columns) <= set(new.columns)
    before, now = (
        json.loads((f / "generated.summary.json").read_text("utf-8")) for f in (folder, tmp_path)
    )
    assert _keys(before) <= _keys(now)
    marks = wfdb.rdann(str(folder / "generated"), "qrs")
    assert (marks.fs, len(marks.sample)) == (before["fs"], before["n_beats"])
    assert np.array_equal(marks.sample, old["sample"]) and marks.symbol == list(old["label"])
