"""Grid-search a detector on annotated records, then look at how it reaches its beats."""

from sklearn.model_selection import GridSearchCV

from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.detection import WTVDetector
from sklearn_ecg.metrics import detection_report
from sklearn_ecg.plotting import plot_stages

records = [make_ecg(60, noise=0.25, random_state=seed) for seed in range(12)]
train, test = records[:9], records[9:]

# Each record is its own reference, so there is no y. Folds are whole records.
search = GridSearchCV(WTVDetector(), {"threshold": [0.03, 0.06, 0.12, 0.24]}, cv=3).fit(train)
print("Best:", search.best_params_)
print("On new records:", detection_report(test, search.predict(test)))

record = make_ecg(noise=0.08, v_fraction=0.15, random_state=4)
plot_stages(search.best_estimator_, record, duration=8).savefig("stages.png", dpi=80)
