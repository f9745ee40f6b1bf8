"""Analyse a recording, print what was found, and write the HTML report."""

from pathlib import Path

import numpy as np

from sklearn_ecg import ECGAnalyzer, Record
from sklearn_ecg.datasets import make_ecg

# One generated person, whose rhythm changes twice.
parts = [
    make_ecg(300, 250, n_leads=2, pauses=[(200, 2.4)], v_fraction=0.02, random_state=3),
    make_ecg(120, 250, n_leads=2, rhythm="af", v_fraction=0, random_state=3),
    make_ecg(30, 250, n_leads=2, rhythm="bigeminy", random_state=3),
]
signal = np.hstack([part.signal for part in parts])
record = Record(signal, fs=250, leads=["II", "V1"], name="generated")

analysis = ECGAnalyzer(slow_bpm=50).analyze(record)

print(analysis.beats[["time_s", "rr_s", "label", "pr_s", "qrs_s", "qtc_s"]].head().round(3))
print(analysis.findings.round(1))
print(f"RMSSD {analysis.summary['hrv']['rmssd_ms']:.1f} ms")
Path("report.html").write_text(analysis.to_html(), encoding="utf-8")
