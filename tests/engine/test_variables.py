import collections
import itertools

import numpy as np
import pytest
from scipy.stats import chisquare

import pyde
from pyde import Choice, Integer, Permutation, Real, Subset

from .helpers import Recorder


def first_population(variable, size=6000):
    return pyde.Optimizer(variable, method="de", popsize=size, seed=1).ask()


def assert_uniform(draws, values):
    counts = collections.Counter(draws)
    assert set(counts) == set(values)
    assert chisquare(list(counts.values())).pvalue > 1e-4


def test_the_ends_of_an_integer_are_as_likely_as_the_rest():
    assert_uniform(first_population(Integer(0, 5)).tolist(), range(6))


def test_an_integer_s_bounds_round_inward():
    assert_uniform(first_population(Integer(-1.5, 2.9)).tolist(), range(-1, 3))


def test_a_log_scale_gives_each_decade_the_same_share():
    decades = np.floor(np.log10(first_population(Real(1e-6, 1, log=True))))
    assert_uniform(decades.tolist(), range(-6, 0))


def test_every_order_and_every_option_is_as_likely():
    assert_uniform(map(tuple, first_population(Permutation(3))), itertools.permutations(range(3)))
    assert_uniform(first_population(Choice(list("abcd"))), "abcd")


def test_one_integer_takes_only_whole_values(method):
    recorder = Recorder(lambda x: abs(x[0] - 5))
    result = pyde.optimize(recorder, [Integer(0, 5)], method=method, max_evals=500, seed=1)
    assert {x[0] for x in recorder.points} <= set(range(6))
    assert result.x.tolist() == [5]


def test_the_largest_integers_are_exact():
    best = 10**15 - 1
    result = pyde.optimize(lambda n: abs(n - best), Integer(best - 9, best + 1), seed=1)
    assert result.x == best


def test_the_very_options_come_back(method):
    options = ["a", "long_name", 3, None, [1, 2], np.zeros(2), object()]
    recorder = Recorder(lambda x: float(x[0] is not options[4]))
    result = pyde.optimize(recorder, [Choice(options)], method=method, max_evals=500, seed=1)
    assert {id(x[0]) for x in recorder.points} <= set(map(id, options))
    assert result.x[0] is options[4]


@pytest.mark.parametrize(
    ("n", "size", "sizes"), [(30, 5, {5}), (100, (3, 5), {3, 4, 5}), (4, (0, 2), {0, 1, 2})]
)
def test_subsets_are_sorted_and_distinct_and_reach_every_size(method, n, size, sizes):
    recorder = Recorder(lambda members: float(np.sin(members.sum())))
    pyde.optimize(recorder, Subset(n, size=size), method=method, max_evals=1000, seed=1)
    for members in recorder.points:
        assert members.tolist() == sorted(set(members.tolist()) & set(range(n)))
    assert {len(members) for members in recorder.points} == sizes


def test_a_subset_may_hold_every_item(method):
    result = pyde.optimize(np.sum, Subset(5, size=5), method=method, seed=1)
    assert result.x.tolist() == [0, 1, 2, 3, 4]


def test_a_subset_of_very_many_items_needs_no_memory_for_them(method):
    result = pyde.optimize(np.sum, Subset(10**9, size=3), method=method, max_evals=500, seed=1)
    assert len(set(result.x)) == 3 and 0 <= result.x.min() <= result.x.max() < 10**9


@pytest.mark.parametrize("container", [list, tuple, np.array, iter])
def test_labels_come_back_in_their_own_order(container):
    genes = ["TP53", "BRCA1", "MYC", "EGFR", "AKT1"]
    variable = Subset(container(genes), size=2)
    result = pyde.optimize(lambda chosen: len({*chosen} - {"AKT1", "MYC"}), variable, seed=1)
    assert result.x == ["MYC", "AKT1"]


def test_counts_may_be_whole_floats_and_numpy_integers():
    assert Subset(10.0, size=(np.int32(2), 3.0)) == Subset(10, size=(2, 3))
    assert Permutation(np.int64(4)) == Permutation(4.0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Subset(5, size=6), "size=6 must be at most 5"),
        (lambda: Subset(5, size=0), "size=0 must be at least 1"),
        (lambda: Subset(5, size=2.5), "size=2.5 must be a whole number"),
        (lambda: Subset(5, size=(3, 2)), "least size=3 must be at most 2"),
        (lambda: Subset(5, size=(1, 6)), "largest size=6 must be at most 5"),
        (lambda: Subset(5, size=(1, 2, 3)), r"a number or \(least, most\)"),
        (lambda: Subset(5, size=None), r"a number or \(least, most\)"),
        (lambda: Subset(10**9 + 1, size=1), "at most 1000000000"),
        (lambda: Subset(["a", "b", "a"], size=1), "'a' twice"),
        (lambda: Subset({"a", "b"}, size=1), "ordered"),
        (lambda: Choice([]), "empty"),
        (lambda: Choice("abc"), "must be a list"),
        (lambda: Choice({1, 2}), "ordered"),
        (lambda: Permutation(0), "n=0 must be at least 1"),
        (lambda: Permutation(["a", "b"]), "must be a whole number"),
        (lambda: Permutation(10**6 + 1), "at most 1000000$"),
        (lambda: Real(1, 2, log="yes"), "log='yes' must be True or False"),
    ],
)
def test_a_wrong_variable_is_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
