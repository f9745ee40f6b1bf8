import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_iris
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from sklearn_ecg.classification import BeatReviewer, GraphTVClassifier
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.plotting import plot_graph, plot_review


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def reviewer():
    record = make_ecg(20, 250, n_leads=2, random_state=0)
    signal = record.signal.copy()
    signal[1, :1500] = np.nan
    return BeatReviewer().fit(record.replace(signal=signal))


def test_graph_shows_every_edge_and_each_class_in_place():
    X, y = load_iris(return_X_y=True)
    model = GraphTVClassifier().fit(X, y)
    edges, *classes = plot_graph(model).collections
    assert len(edges.get_segments()) == model.graph_.n_edges
    assert [points.get_label() for points in classes] == ["0 (50)", "1 (50)", "2 (50)"]
    assert_allclose(classes[2].get_offsets(), model.graph_.coords[y == 2])
    ax = plt.subplots()[1]
    assert plot_graph(model, y > 0, ax=ax) is ax
    assert ax.get_legend_handles_labels()[1] == ["True (100)", "False (50)"]


def test_reviewer_graph_rings_the_answers(reviewer):
    rings = plot_graph(reviewer.teach([3, 7], "N")).collections[-1]
    assert_allclose(rings.get_offsets(), reviewer.graph_.coords[[3, 7]])


def test_review_shows_each_beat_at_zero_under_its_answer_or_guess(reviewer):
    def label_at_zero(ax):
        return [text.get_text() for text in ax.texts if text.get_position()[0] == 0]

    last = len(reviewer.peaks_) - 1
    reviewer.teach([0, last, 9], ["V", "O", "N"])
    panels = plot_review(reviewer).axes
    assert [label_at_zero(ax) for ax in panels] == [["V"], ["O"], ["N"]]
    assert [len(ax.lines) for ax in panels] == [1, 2, 2]
    (ax,) = plot_review(reviewer, 5, lead="II").axes
    assert label_at_zero(ax) == [f"{reviewer.labels_[5]}?"]


def test_bad_input_names_its_cause(reviewer):
    with pytest.raises(ValueError, match=r"pipeline\[-1\]"):
        plot_graph(make_pipeline(GraphTVClassifier()))
    with pytest.raises(ValueError, match="2 labels"):
        plot_graph(reviewer, ["N", "V"])
    with pytest.raises(ValueError, match="Pass indices"):
        plot_review(reviewer)
    with pytest.raises(NotFittedError):
        plot_graph(GraphTVClassifier())
