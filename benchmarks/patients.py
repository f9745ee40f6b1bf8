"""Six classifiers on patients that they have seen and on patients that they have not.

python -m benchmarks.patients
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.base import clone
from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from sklearn_ecg.classification import GraphTVClassifier
from sklearn_ecg.datasets import to_aami
from sklearn_ecg.metrics import aami_report

from .common import print_table
from .splits import Split, inter_patient, intra_patient

CLASSIFIERS = {
    "Graph TV": GraphTVClassifier(transductive=True),
    "SVM": SVC(C=10),
    "AdaBoost": AdaBoostClassifier(random_state=0),
    "Random forest": RandomForestClassifier(random_state=0),
    "Decision tree": DecisionTreeClassifier(random_state=0),
    "MLP": MLPClassifier(early_stopping=True, random_state=0),
}
BEATS_A_CLASS = 2000


def resampled(classifier: Any, y: Any) -> Any:
    """Bring every class to `BEATS_A_CLASS`, by dropping beats or by SMOTE."""
    kept = {label: min(count, BEATS_A_CLASS) for label, count in Counter(y).items()}
    under = RandomUnderSampler(sampling_strategy=kept, random_state=0)
    return make_pipeline(under, SMOTE(k_neighbors=2, random_state=0), classifier)


def cells(classifier: Any, split: Split, resample: bool) -> list[str]:
    classes, codes = np.unique(to_aami(split.y_train), return_inverse=True)
    model = resampled(clone(classifier), codes) if resample else clone(classifier)
    answer = classes[model.fit(split.X_train, codes).predict(split.X_test)]
    f1 = aami_report(split.y_test, answer)["f1"]
    accuracy = (answer == to_aami(split.y_test)).mean()
    return [f"{100 * value:.1f}" for value in (accuracy, f1["S"], f1["V"])]


def rows(splits: list[Split]) -> Iterator[list[str]]:
    for name, classifier in CLASSIFIERS.items():
        for resample in (False, True):
            figures = [cell for split in splits for cell in cells(classifier, split, resample)]
            yield [name, "yes" if resample else "no", *figures]


def main() -> None:
    measures = ("accuracy", "S F1", "V F1")
    header = [f"{side} {measure}" for side in ("Intra", "Inter") for measure in measures]
    print('features="pca_rr"\n')
    print_table(["Classifier", "Resampled", *header], rows([intra_patient(), inter_patient()]))
    print('features="template"\n')
    print_table(["Classifier", "Resampled", *header[3:]], rows([inter_patient("template")]))


if __name__ == "__main__":
    main()
