"""Choose and tune a denoiser with GridSearchCV, on pairs of noisy and clean records."""

from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from sklearn_ecg.datasets import add_noise, make_ecg
from sklearn_ecg.denoising import MovingAverageDenoiser, WaveletDenoiser, WLSDenoiser
from sklearn_ecg.metrics import denoising_report, denoising_scorer
from sklearn_ecg.plotting import plot_cleaning
from sklearn_ecg.powerline import TrackingPLIRemover

clean = [make_ecg(10, noise=0, random_state=seed) for seed in range(6)]
noisy = add_noise(clean, "white", snr=12, random_state=0)
noisy = add_noise(noisy, "mains_drift", intensity=0.4, harmonics=[0.2, 0.3], random_state=1)

pipeline = Pipeline([("hum", TrackingPLIRemover()), ("denoise", WaveletDenoiser())])
grid = [
    {"denoise": [WaveletDenoiser()], "denoise__strength": [0.6, 0.85, 1.2]},
    {"denoise": [WLSDenoiser()], "denoise__strength": [0.5, 1, 2]},
    {"denoise": [MovingAverageDenoiser()], "denoise__length": [0.01, 0.02]},
]
search = GridSearchCV(pipeline, grid, scoring=denoising_scorer("snr"), cv=2)
search.fit(noisy[:4], clean[:4])
print("Best:", search.best_estimator_["denoise"])

cleaned = search.transform(noisy[4:])
print("On records that the search did not see:", denoising_report(clean[4:], cleaned), sep="\n")
plot_cleaning(noisy[4], cleaned[0]).savefig("cleaning.png", dpi=80)
