"""Label a whole record from a few answers, and draw the beats that were asked about."""

import numpy as np

from sklearn_ecg import Record
from sklearn_ecg.classification import BeatReviewer
from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.plotting import plot_review

# One generated person, with a spell of atrial tachycardia that only its P waves give away.
sinus = make_ecg(240, 250, n_leads=2, heart_rate=75, noise=0.02, random_state=4)
spell = make_ecg(
    90,
    250,
    n_leads=2,
    heart_rate=88,
    amplitudes={"p": -0.12},
    s_fraction=0,
    noise=0.02,
    random_state=4,
)
signal = np.hstack([sinus.signal, spell.signal])
record = Record(signal, fs=250, peaks=np.append(sinus.peaks, spell.peaks + sinus.n_times))
truth = np.append(
    np.where(sinus.symbols == "A", "S", sinus.symbols), np.where(spell.symbols == "N", "S", "V")
)

reviewer = BeatReviewer().fit(record)
print(f"With no answers, {(reviewer.labels_ != truth).sum()} of {len(truth)} labels are wrong.")
for _ in range(6):
    (beat,) = reviewer.query(1)
    reviewer.teach(beat, truth[beat])  # A person would look at plot_review(reviewer, beat) here.
    print(f"Beat {beat} is {truth[beat]}: {(reviewer.labels_ != truth).sum()} wrong.")

plot_review(reviewer).savefig("review.png", dpi=90)
