from types import SimpleNamespace

import numpy as np
import pytest

from sklearn_ecg.cli import main
from sklearn_ecg.datasets import make_ecg


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main(list(map(str, arguments)))
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        errors = [line for line in err.splitlines() if not line.startswith("Compiling")]
        return SimpleNamespace(code=code, out=out, errors=errors)

    return run


@pytest.fixture
def strip(tmp_path):
    """``strip(name)`` saves a generated record as CSV with a time column, and returns it."""

    def save(name, seed=0, header="time,II [mV],V1 [mV]", seconds=12):
        record = make_ecg(seconds, 250, n_leads=2, random_state=seed)
        table = np.column_stack([np.arange(record.n_times) / 250, *record.signal])
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(tmp_path / name, table, "%.3f", ",", header=header, comments="")
        return record

    return save
