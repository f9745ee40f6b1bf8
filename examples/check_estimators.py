"""Run scikit-learn's own conformance checks. Estimators that take signals need a rate."""

from collections import Counter

from sklearn.utils.estimator_checks import check_estimator

from sklearn_ecg.classification import GraphTVClassifier
from sklearn_ecg.denoising import BandpassDenoiser
from sklearn_ecg.detection import WTVDetector

for estimator in (BandpassDenoiser(fs=360), WTVDetector(fs=360), GraphTVClassifier()):
    # A failed check raises.
    results = check_estimator(estimator, on_skip=None)
    print(estimator, dict(Counter(result["status"] for result in results)))
