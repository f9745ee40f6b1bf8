"""Mark the P waves, complexes and T waves of two rhythms, and draw them on ECG paper."""

import matplotlib.pyplot as plt

from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.delineation import NeuralDelineator
from sklearn_ecg.plotting import plot_waves

records = {
    "Sinus rhythm with early beats": make_ecg(20, s_fraction=0.15, v_fraction=0.15, random_state=3),
    "Atrial fibrillation": make_ecg(20, rhythm="af", heart_rate=90, v_fraction=0, random_state=1),
}

figure, axes = plt.subplots(len(records), figsize=(10, 4.4), layout="constrained")
for ax, (title, record) in zip(axes, records.items(), strict=True):
    waves = NeuralDelineator().delineate(record)
    qt = (waves["t_off"] - waves["qrs_on"]).median() / record.fs
    print(f"{title}: QT {1000 * qt:.0f} ms, P in {waves['p_peak'].count()} of {len(waves)} beats")
    plot_waves(record, waves, start=4, ax=ax).set_title(title, loc="left")
figure.savefig("waves.png", dpi=100)
