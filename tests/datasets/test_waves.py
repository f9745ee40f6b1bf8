import pytest

from sklearn_ecg.datasets import load_waves
from sklearn_ecg.datasets._waves import wave_table


def rows(symbols):
    table = wave_table(range(len(symbols)), symbols)
    return [row.dropna().to_dict() for _, row in table.iterrows()]


def test_each_wave_joins_its_own_beat():
    assert rows("(N)t)(p)(V)") == [
        {"qrs_on": 0, "r_peak": 1, "qrs_off": 2, "t_peak": 3, "t_off": 4},
        {"p_on": 5, "p_peak": 6, "p_off": 7, "qrs_on": 8, "r_peak": 9, "qrs_off": 10},
    ]


def test_a_u_wave_lends_no_boundary_to_the_t_wave():
    assert rows("N(tu)") == [{"r_peak": 0, "t_on": 1, "t_peak": 2}]


def test_waves_without_a_beat_and_empty_files_are_kept():
    assert rows("tppN") == [{"t_peak": 0}, {"p_peak": 1}, {"p_peak": 2, "r_peak": 3}]
    assert wave_table([], []).shape == (0, 11)


def test_ludb_gives_each_leads_marks_and_its_annotated_span(data_home):
    sinus, fibrillating = load_waves("ludb", [1, 8], data_home)
    assert sinus.waves.loc[1, ["p_on", "qrs_on", "t_off"]].tolist() == [1250, 1324, 1572]
    assert sinus.unscored == ((0, 644 - 37), (3996 + 38, 5000))
    assert (sinus.peaks, sinus.n_leads, sinus.rhythms) == (None, 12, ())
    assert fibrillating.rhythms == ((0, 5000, "AFIB"),)
    assert not load_waves("ludb", [1], data_home, lead="V1")[0].waves.equals(sinus.waves)


def test_qtdb_gives_its_annotated_beats(data_home):
    (record,) = load_waves("qtdb", ["sel16272"], data_home)
    assert record.waves[["qrs_on", "t_on", "t_off"]].count().tolist() == [30, 0, 30]


def test_an_unknown_database_or_lead_is_named(data_home):
    with pytest.raises(ValueError, match="'ludb', 'qtdb'; got 'mitdb'"):
        load_waves("mitdb")
    with pytest.raises(ValueError, match="got 'v9'"):
        load_waves("ludb", [1], data_home, lead="v9")
