import numpy as np
import pytest
from imblearn.over_sampling import RandomOverSampler
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from sklearn_ecg.classification import GraphTVClassifier, make_beat_pipeline
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.denoising import MovingAverageDenoiser
from sklearn_ecg.features import RRFeatures, beat_table


@pytest.fixture(scope="module")
def table():
    rates = (250, 360, 128, 500)
    return beat_table(
        make_ecg(60, fs, s_fraction=0.1, v_fraction=0.2, random_state=fs) for fs in rates
    )


def test_one_search_swaps_classifiers_and_tunes_the_window_and_the_denoiser(table):
    X, y, groups = table
    classifiers = [
        GraphTVClassifier(),
        SVC(),
        AdaBoostClassifier(n_estimators=8, random_state=0),
        RandomForestClassifier(8, random_state=0),
    ]
    grid = {
        "classifier": classifiers,
        "features__shape__segment__after": [0.1, 0.4],
        "denoise__length": [0.02, 0.3],
    }
    pipeline = make_beat_pipeline(denoiser=MovingAverageDenoiser())
    search = GridSearchCV(
        pipeline, grid, cv=GroupKFold(2), n_jobs=2, scoring="f1_macro", error_score="raise"
    ).fit(X, y, groups=groups)

    scores = search.cv_results_["mean_test_score"].reshape(4, 2, 2)
    assert all(np.ptp(scores, axis=axis).max() > 0.01 for axis in range(3))
    assert search.best_score_ > 0.75
    assert (search.predict(X) == y).mean() > 0.95


@pytest.mark.parametrize(
    ("features", "width"), [("pca_rr", 34), ("template", 54), ("fiducial", 26)]
)
def test_each_feature_set_labels_a_new_person(table, features, width):
    X, y, groups = table
    new = groups == groups[-1]
    pipeline = clone(make_beat_pipeline(SVC(), features)).fit(X[~new], y[~new])
    assert len(set(pipeline["features"].get_feature_names_out())) == width
    assert pipeline[-1].n_features_in_ == width
    assert ((pipeline.predict(X[new]) == "V") == (y[new] == "V")).mean() > 0.95


def test_sampler_acts_on_the_training_rows_only(table):
    X, y, _ = table
    pipeline = make_beat_pipeline(
        KNeighborsClassifier(1), RRFeatures(), sampler=RandomOverSampler(random_state=0)
    ).fit(X, y)
    assert pipeline[-1].n_samples_fit_ == 3 * (y == "N").sum()
    assert_array_equal(pipeline.predict(X), y)


def test_unknown_features_are_refused_with_the_choices():
    with pytest.raises(ValueError, match="'pca_rr', 'template', 'fiducial'; got 'pca'"):
        make_beat_pipeline(features="pca")
