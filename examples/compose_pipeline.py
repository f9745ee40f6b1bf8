"""Compose a Pipeline from raw beats to labels, score it on new people, and draw its graph."""

from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

from sklearn_ecg.classification import GraphTVClassifier
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.denoising import BandpassDenoiser
from sklearn_ecg.features import BeatSegmenter, RRFeatures, beat_table
from sklearn_ecg.metrics import aami_report
from sklearn_ecg.plotting import plot_graph
from sklearn_ecg.powerline import NotchPLIRemover

# Each seed is another person. For real ones: load_database("mitdb", DS1).
people = [make_ecg(90, s_fraction=0.1, v_fraction=0.1, random_state=seed) for seed in range(10)]
X_train, y_train, _ = beat_table(people[:8])
X_test, y_test, _ = beat_table(people[8:])

pipeline = make_pipeline(
    NotchPLIRemover(mains=50),
    BandpassDenoiser(),
    make_union(
        make_pipeline(BeatSegmenter(before=0.25, after=0.3), PCA(10, random_state=0)),
        make_pipeline(RRFeatures(), StandardScaler()),
    ),
    GraphTVClassifier(),
)
pipeline.fit(X_train, y_train)

print(aami_report(y_test, pipeline.predict(X_test)).query("beats > 0").round(3))
plot_graph(pipeline[-1]).figure.savefig("graph.png")
