import pickle

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV

from sklearn_ecg import Record
from sklearn_ecg.datasets import add_noise, make_ecg
from sklearn_ecg.denoising import MovingAverageDenoiser
from sklearn_ecg.metrics import denoising_report, denoising_scorer


def test_each_metric_has_its_usual_definition_and_skips_gaps():
    x, y = np.array([1.0, 2, 3, 6]), np.array([1.0, 3, 3, 4])
    row = denoising_report([np.append(x, [np.nan, 9])], [Record([*y, 9, np.nan], 1)]).iloc[0]
    expected = [10, 1.25, 100 * np.sqrt(0.1), np.corrcoef(x, y)[0, 1]]
    np.testing.assert_allclose(row[["snr", "mse", "prd", "correlation"]], expected)


def test_rows_of_a_matrix_are_records_and_a_perfect_copy_is_infinitely_good():
    x = np.array([[1.0, -1, 1], [2, -2, 2]])
    np.testing.assert_allclose(denoising_report(x, x * [[1], [0.9]])["snr"], [np.inf, 20])


@pytest.mark.parametrize(
    ("cleaned", "message"),
    [
        ([[1, 2], [1, 2]], "2 cleaned"),
        ([1, 2, 3], "shape"),
        ([np.nan] * 2, "no sample"),
        ([], "empty"),
    ],
)
def test_pairs_that_do_not_match_are_refused(cleaned, message):
    with pytest.raises(ValueError, match=message):
        denoising_report([1.0, 2.0], cleaned)


@pytest.mark.parametrize("metric", ["snr", "mse", "prd", "correlation"])
@pytest.mark.parametrize("matrix", [False, True])
def test_a_search_finds_the_best_length_by_any_metric(metric, matrix):
    clean = [make_ecg(4, random_state=seed) for seed in range(2)]
    clean = np.vstack([record.signal for record in clean]) if matrix else clean
    scorer = pickle.loads(pickle.dumps(denoising_scorer(metric)))
    grid = {"length": [0.001, 0.02, 0.3]}
    search = GridSearchCV(MovingAverageDenoiser(fs=360), grid, scoring=scorer, cv=2)
    search.fit(add_noise(clean, snr=5, fs=360, random_state=0), clean)
    assert search.best_params_ == {"length": 0.02}


def test_the_scorer_says_when_the_true_signals_are_missing():
    with pytest.raises(ValueError, match=r"fit\(noisy, clean\)"):
        denoising_scorer()(MovingAverageDenoiser(), [make_ecg(2)])
