"""See what kind of noise a record has: its spectra, spectrogram and correlations."""

import matplotlib.pyplot as plt

from sklearn_ecg.datasets import add_noise, make_ecg
from sklearn_ecg.plotting import plot_correlation, plot_spectrogram, plot_spectrum
from sklearn_ecg.powerline import TrackingPLIRemover

record = make_ecg(20, random_state=0)
noisy = add_noise(record, "mains_drift", intensity=0.3, harmonics=[0, 0.3], random_state=0)

figure, axes = plt.subplots(2, 2, figsize=(11, 6), layout="constrained")
for method in ("periodogram", "welch"):
    plot_spectrum(noisy, method=method, label=method, ax=axes[0, 0])
plot_spectrogram(noisy, window=0.5, ax=axes[0, 1])
plot_correlation(noisy, ax=axes[1, 0])
plot_correlation(record, TrackingPLIRemover().clean(noisy), ax=axes[1, 1])
axes[1, 0].set_title("Noisy")
axes[1, 1].set_title("True against cleaned")
figure.savefig("spectra.png", dpi=64)
