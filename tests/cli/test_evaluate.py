from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

from sklearn_ecg.datasets import make_ecg
from sklearn_ecg.io import write_annotations


@pytest.fixture
def records(tmp_path):
    """In b, the reference lacks one real beat and has two that are not there."""
    made = [make_ecg(20, 250, v_fraction=0.2, s_fraction=0, random_state=seed) for seed in (0, 1)]
    (tmp_path / "db").mkdir()
    for name, record in zip(["a", "b", "noise"], [*made, made[0]], strict=True):
        folder = str(tmp_path / "db")
        wfdb.wrsamp(name, 250, ["mV"], ["II"], record.signal.T, fmt=["16"], write_dir=folder)
    peaks = made[1].peaks
    longest = np.argsort(np.diff(peaks))[-2:]
    invented = (peaks[longest] + peaks[longest + 1]) // 2
    write_annotations(tmp_path / "db" / "a.atr", made[0])
    write_annotations(tmp_path / "db" / "b.atr", np.sort([*peaks[1:], *invented]))
    return made


def scores():
    return pd.read_csv("out/evaluation.csv", index_col="name")


def test_a_detectors_errors_are_counted_by_record_and_in_all(command, records):
    done = command("evaluate", "db", "--detector", "wtv", "--out", "out")
    assert (done.code, done.errors) == (0, ["db: Left out 1 with no .atr file."])
    assert scores()[["missed", "false"]].to_numpy().tolist() == [[0, 0], [2, 1], [2, 1]]
    columns = "source error beats missed false sensitivity ppv f1 der timing_error_s"
    assert list(scores().columns) == columns.split()
    n_beats = sum(len(record.peaks) for record in records) + 1
    assert scores().loc["total", "der"] == pytest.approx(3 / n_beats)
    assert done.out.splitlines()[-2].split()[:4] == ["total", str(n_beats), "2", "1"]


def test_skip_leaves_out_the_start(command, records):
    command("evaluate", "db/b", "--detector", "wtv", "--skip", 1.1, "--out", "out")
    assert scores().loc["b", "false"] == 0


def test_without_a_detector_the_whole_analyzer_is_scored_by_class(command, records):
    done = command("evaluate", "db/a.hea", "--out", "out")
    total = scores().loc["total"]
    assert total["V.beats"] == (records[0].symbols == "V").sum() > 0
    assert min(total["V.f1"], total["N.f1"]) > 0.8
    assert [line[0] for line in done.out.splitlines()[-6:-1]] == list("NSVFQ")


def test_a_bad_record_is_listed_and_left_out_of_the_total(command, records):
    Path("db/b.dat").write_bytes(bytes(10))
    done = command("evaluate", "db", "--detector", "wtv", "--out", "out")
    assert (done.code, scores().loc["total", "beats"]) == (1, len(records[0].peaks))
    assert "b.dat is truncated" in done.errors[-1]


def test_missing_references_are_an_error(command, records):
    assert "--annotator" in command("evaluate", "db", "--annotator", "ref").errors[0]
    done = command("evaluate", "db/noise")
    assert (done.code, done.out) == (1, "")
    assert "noise.atr: There is no such annotation file" in done.errors[0]
