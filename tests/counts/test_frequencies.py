"""Expected values are counted from the small inputs beside them."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactcr import InputError
from exactcr.counts.frequencies import Frequencies, PooledError, as_frequencies

ABUNDANCES = [5, 1, 1, 0, 2, 1, 1, 2, 3]
PAIRS = ((1, 4), (2, 2), (3, 1), (5, 1))
HISTORIES = [[1, 0, 0], [1, 1, 0], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, np.uint8, np.float32, pd.Series])
def test_abundances_and_frequencies_in_any_container(kind):
    assert Frequencies.from_abundances(kind(ABUNDANCES)).items() == PAIRS
    assert Frequencies.from_frequencies(kind([4, 2, 1, 0, 1, 0])).items() == PAIRS


def test_an_unsorted_mapping_or_series_is_the_same_as_a_sorted_one():
    unsorted = {5: 1, "2": 2.0, np.int64(1): "4", 4: 0, 3: 1}
    series = pd.Series([x for x in ABUNDANCES if x]).value_counts()
    assert Frequencies.from_mapping(unsorted).items() == PAIRS
    assert Frequencies.from_mapping(series).items() == PAIRS


@pytest.mark.parametrize(
    "data", [HISTORIES, np.bool_(HISTORIES), pd.DataFrame(HISTORIES), ["100", "110", "001"]]
)
def test_histories_know_their_occasions(data):
    f = Frequencies.from_histories(data)
    assert (f.items(), f.occasions) == (((1, 2), (2, 1)), 3)


def test_sums_do_not_overflow_and_a_huge_count_is_one_class():
    f = Frequencies.from_abundances(np.array([2**62, 2**62, 2**62, 1]))
    assert (f.sightings, len(f.items())) == (3 * 2**62 + 1, 2)
    assert len(str(Frequencies.from_mapping({1: 10**5000}))) == 5001


def test_a_pooled_class_counts_in_n_and_hides_the_rest():
    f = Frequencies.from_mapping({"4+": 2, 1: 42, 2: 7})
    assert (f.n, f[3], f.pooled_from, f.pooled) == (51, 0, 4, 2)
    for hidden in (lambda: f[4], lambda: f[9], lambda: f.sightings):
        with pytest.raises(PooledError, match="4 or more are pooled"):
            hidden()
    assert Frequencies.from_mapping({1: 2, "2+": 0}).sightings == 2


@given(
    st.dictionaries(st.integers(1, 12) | st.integers(1, 10**12), st.integers(0, 10**6)),
    st.booleans(),
)
def test_text_and_pickle_give_it_back(mapping, pooled):
    f = Frequencies.from_mapping(mapping | ({f"{10**13}+": 3} if pooled else {}))
    assert f.n == sum(mapping.values()) + 3 * pooled
    assert {f, Frequencies.parse(str(f)), pickle.loads(pickle.dumps(f))} == {f}


@pytest.mark.parametrize("text", ["42,0,2", "42, 0, 2", "42 0 2", "3:2, 1:42", "f1=42,f3=2"])
def test_parse(text):
    assert Frequencies.parse(text).items() == ((1, 42), (3, 2))


@pytest.mark.parametrize(
    ("build", "data", "message"),
    [
        (Frequencies.from_abundances, [0.5, 0.25, 0.25], "whole number.*0.5"),
        (Frequencies.from_abundances, [1, -2], "-2"),
        (Frequencies.from_abundances, [1, True], "True"),
        (Frequencies.from_abundances, pd.Series([1, None]), "nan"),
        (Frequencies.from_abundances, np.ma.array([1, 2], mask=[0, 1]), "None"),
        (Frequencies.from_abundances, pd.DataFrame({1: [1], 2: [2]}), "one dimension"),
        (Frequencies.from_abundances, [[1, 2]], "single numbers"),
        (Frequencies.from_abundances, "112", "must be a list"),
        (Frequencies.from_frequencies, pd.Series([3, 1, 1, 1]).value_counts(), "from_mapping"),
        (Frequencies.from_frequencies, {1: 2}, "must be a list"),
        (Frequencies.from_histories, [[1, 0], [1, 2]], "history 2 holds 2"),
        (Frequencies.from_histories, ["10", "101"], "history 2 has 3"),
        (Frequencies.from_histories, [], "no capture histories"),
        (Frequencies.from_mapping, {0: 5, 1: 2}, "never seen"),
        (Frequencies.from_mapping, {1: 2, "1": 3}, "twice"),
        (Frequencies.from_mapping, {4: 2, "3+": 3}, "overlaps"),
        (Frequencies.parse, "42,,2", "f2"),
        (Frequencies.parse, "2,000,50", "without commas"),
        (Frequencies.parse, "42,2:7", "write frequencies"),
        (Frequencies, [42, 7], "from_frequencies"),
        (as_frequencies, [42, 7], "from_frequencies.*from_abundances"),
        (as_frequencies, pd.Series([42, 7]), "from_frequencies.*from_abundances"),
        (lambda data: Frequencies.parse(data, occasions=2), "4,2,1", "3 times on 2 occasions"),
    ],
)
def test_refusals(build, data, message):
    with pytest.raises(InputError, match=message):
        build(data)


def test_a_mapping_is_accepted_and_iteration_is_refused():
    f = as_frequencies(Counter({1: 2}))
    assert as_frequencies(f) is f
    with pytest.raises(TypeError):
        list(f)
