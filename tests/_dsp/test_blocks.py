import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from sklearn_ecg._dsp.blocks import BlockFilter, filter_lead

GAPS = st.lists(st.tuples(st.integers(0, 2999), st.integers(1, 40)), max_size=30)


def run(x, block_filter):
    out = np.full(len(x), -99.0)
    filter_lead(x, 100, block_filter, out)
    return out


@given(GAPS, st.integers(1, 500), st.integers(0, 30))
def test_the_cut_does_not_change_a_filter_of_finite_reach(gaps, size, fade):
    x = np.random.default_rng(0).normal(size=3000)
    for start, length in gaps:
        x[start : start + length] = np.nan

    def smooth(block, _):
        return uniform_filter1d(block, 9)

    cut = run(x, BlockFilter(smooth, 4, fade, size))
    np.testing.assert_allclose(cut, run(x, BlockFilter(smooth, 4)), atol=1e-12)
    np.testing.assert_array_equal(np.isnan(cut), np.isnan(x))


def test_blocks_that_disagree_are_faded_into_each_other():
    by_start = BlockFilter(lambda block, start: block + start, margin=0, fade=100, size=1000)
    cleaned = run(np.zeros(4000), by_start)
    assert cleaned[-1] > 2500
    assert np.diff(cleaned).max() <= 10.01


def test_a_long_gap_ends_the_filter_and_a_short_one_does_not_wherever_they_fall():
    x, starts = np.zeros(140_000), []
    x[65_533:65_538] = x[131_069:131_075] = np.nan
    run(x, BlockFilter(lambda block, start: starts.append(start) or block, 0, size=10**6))
    assert starts == [0, 131_075]
