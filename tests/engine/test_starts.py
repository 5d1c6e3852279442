"""x0"""

import math

import numpy as np
import pytest

import pyde
from pyde import Choice, Integer, Permutation, Real, Subset

from .helpers import BOX, MIXED, Recorder, bits, cone, mixed_cone, never_called

START = dict(rate=0.3, shift=2, count=-3, kind=1, members=[0, 11], order=[3, 1, 0, 2])


def test_a_start_on_a_bound_is_evaluated_as_given_and_never_lost(method):
    x0 = [-2, 3, 0.1]
    recorder = Recorder(lambda x: -1.0 if x.tolist() == x0 else cone(x))
    result = pyde.optimize(recorder, BOX, x0=x0, method=method, max_evals=2000, seed=1)
    assert recorder.points[0].tolist() == result.x.tolist() == x0
    assert result.fun == -1


@pytest.mark.parametrize("count", [2, 250])
def test_several_starts_come_first(method, count):
    starts, recorder = np.random.default_rng(1).uniform(-2, 3, (count, 3)), Recorder()
    pyde.optimize(recorder, BOX, x0=starts, method=method, max_evals=300, seed=1)
    assert np.array_equal(recorder.points[:count], starts)


def test_a_mixed_start_is_exact(method):
    recorder = Recorder(mixed_cone)
    pyde.optimize(recorder, MIXED, x0=START, method=method, max_evals=1)
    assert {name: np.asarray(value).tolist() for name, value in recorder.points[0].items()} == START


@pytest.mark.parametrize(
    "bounds",
    [
        BOX,
        MIXED,
        list(MIXED.values()),
        Real(1e-3, 1, log=True),
        Integer(0, 50),
        Choice(["a", ("b", 1), None]),
        Subset(20, size=3),
        Subset(list("abcdefg"), size=(1, 3)),
        Subset([[1], [2], [3], [4]], size=2),
        Permutation(5),
    ],
)
def test_a_result_s_point_and_population_can_start_another_run(bounds):
    options = dict(method="de", popsize=6, max_generations=0)
    first = pyde.optimize(lambda x: 0.0, bounds, seed=1, **options)
    again = pyde.optimize(lambda x: 0.0, bounds, x0=first.population, seed=2, **options)
    assert bits(again.population) == bits(first.population)
    assert bits(pyde.optimize(lambda x: 0.0, bounds, x0=first.x, max_evals=1).x) == bits(first.x)


@pytest.mark.parametrize("members", [[7, 2], (2, 7), {7, 2}, np.array([7.0, 2.0])])
def test_a_subset_s_start_may_be_in_any_order(members):
    assert pyde.optimize(np.sum, Subset(9, size=2), x0=members, max_evals=1).x.tolist() == [2, 7]


def test_equal_options_are_told_apart():
    assert pyde.optimize(float, Choice([1, 1.0, True]), x0=True, max_evals=1).x is True
    weights = [np.zeros(2), np.ones(3)]
    assert pyde.optimize(np.sum, Choice(weights), x0=np.ones(3), max_evals=1).x is weights[1]


@pytest.mark.parametrize(
    ("bounds", "x0", "message"),
    [
        (BOX, [0, 0], "x0=.* 3 numbers"),
        (BOX, "start", "x0='start'"),
        (BOX, [0, 3.5, 0], r"bounds\[1\].*x0 gives it 3.5, outside"),
        (BOX, [[0, 0, 0], [0, 0, math.nan]], r"bounds\[2\].*x0 gives it nan"),
        ([Integer(0, 5)], [2.5], "not a whole number"),
        (MIXED, {"rate": 1}, "keys"),
        (MIXED, START | {"kind": 5}, "'kind': x0 gives it 5"),
        (MIXED, [START, START | {"kind": 5}], "'kind': x0 gives it 5"),
        (MIXED, START | {"members": [1]}, "'members'.*at least 2"),
        (MIXED, START | {"members": [1, 1]}, "'members'.*1 twice"),
        (MIXED, START | {"members": [1, 12]}, "'members'.*0 to 11"),
        (MIXED, START | {"members": [1, 2, 3, 4, 5]}, "'members'"),
        (MIXED, START | {"order": [0, 1, 2]}, "'order'.*at least 4"),
        (MIXED, START | {"order": [0, 1, 2, 2]}, "'order'.*2 twice"),
        (Subset(["a", "b"], size=1), ["c"], r"x0 gives it \['c'\]"),
    ],
)
def test_a_wrong_start_is_refused(bounds, x0, message):
    with pytest.raises(ValueError, match=message):
        pyde.optimize(never_called, bounds, x0=x0)


def test_more_starts_than_individuals_are_refused():
    with pytest.raises(ValueError, match="x0 has 6 points, more than popsize=5"):
        pyde.optimize(never_called, BOX, x0=np.zeros((6, 3)), method="de", popsize=5)
