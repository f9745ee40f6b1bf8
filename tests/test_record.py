import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sklearn_ecg import Record


def test_one_lead_is_lifted_and_floats_are_shared_read_only():
    x = np.arange(5, dtype=np.float32)
    record = Record(x, 100)
    assert record.signal.shape == (1, 5)
    assert np.shares_memory(record.signal, x)
    assert x.flags.writeable
    with pytest.raises(ValueError, match="read-only"):
        record.signal[0, 0] = 1


def test_integers_and_masks_become_floats_and_gaps():
    x = np.ma.array(np.array([-128, 0, 127], dtype=np.int8), mask=[0, 1, 0])
    assert_array_equal(Record(x, 1).signal, [[-128, np.nan, 127]])


def test_record_is_frozen_and_compares_by_identity():
    record = Record([1, 2], 1)
    assert record != Record([1, 2], 1)
    assert len({record, record}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        record.fs = 2


def test_numpy_and_pandas_do_not_unpack_records():
    records = [Record([1, 2], 1), Record([3, 4], 1)]
    assert np.array(records).shape == (2,)
    assert pd.DataFrame({"record": records})["record"][1] is records[1]


def test_pickle_keeps_every_field():
    record = Record([1, 2], 5, ["II"], "a", [1], "V", patient="p", unscored=[(0, 1)], unit=None)
    np.testing.assert_equal(vars(pickle.loads(pickle.dumps(record))), vars(record))


def test_new_peaks_drop_the_old_symbols():
    record = Record(np.zeros(9), 1, peaks=[1, 5], symbols="NV")
    assert record.replace(peaks=[2, 6]).symbols is None
    assert record.replace(name="x").symbols.tolist() == ["N", "V"]


def test_leads_are_chosen_by_index_or_by_name_in_any_case():
    record = Record(np.zeros((2, 9)), 1, leads=["MLII", "V1"])
    chosen = [record.lead_indices(lead) for lead in (0, -1, "v1", "all")]
    assert chosen == [[0], [1], [1], [0, 1]]
    for lead in (2, "V5", 0.5, None):
        with pytest.raises(ValueError, match="MLII, V1"):
            record.lead_indices(lead)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"signal": []}, "empty"),
        ({"signal": [0, -np.inf]}, "infinite value at sample 1"),
        ({"signal": [1j]}, "complex"),
        ({"signal": ["1", "2"]}, "text"),
        ({"signal": np.array([1, "a"], dtype=object)}, "text"),
        ({"signal": [{}, {}]}, "real numbers"),
        ({"signal": [[1, 2], [1]]}, "differ in length"),
        ({"signal": np.zeros((2, 2, 2))}, "n_leads, n_times"),
        ({"signal": np.zeros((500, 2))}, "transpose"),
        ({"fs": None}, "rate is missing"),
        ({"fs": 0}, "above 0"),
        ({"fs": np.nan}, "finite"),
        ({"fs": "360"}, "number"),
        ({"leads": ["a", "b"]}, "2 name"),
        ({"peaks": [3]}, "outside"),
        ({"peaks": [2, 1]}, "ascending"),
        ({"peaks": [0.5]}, "whole"),
        ({"peaks": [1], "symbols": "NN"}, "2 symbols for 1"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Record(**{"signal": [0, 1, 2], "fs": 1, **arguments})
