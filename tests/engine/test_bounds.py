"""The forms of `bounds`, and what an objective sees of each."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds

import pyde
from pyde import Choice, Integer, Permutation, Real, Subset

from .helpers import BOX, MIXED, X_N, Recorder, cone, fingerprint, mixed_cone, never_called

PAIRS = [(-1, 2), (0, 3), (-4, 5)]


def seen(bounds, **options):
    """A point that the objective saw, the result's, and a member of its population."""
    recorder = Recorder(lambda x: 0.0)
    result = pyde.optimize(recorder, bounds, max_evals=10, seed=1, **options)
    return recorder.points[0], result.x, result.population[0]


@pytest.mark.parametrize(
    "bounds",
    [
        tuple(PAIRS),
        [list(pair) for pair in PAIRS],
        np.array(PAIRS),
        np.array(PAIRS, np.float32, order="F"),
        list(np.array(PAIRS)),
        pd.DataFrame(PAIRS, columns=["low", "high"]),
        Bounds([-1, 0, -4], [2, 3, 5]),
        zip([-1, 0, -4], [2, 3, 5], strict=True),
        [Real(*pair) for pair in PAIRS],
        [Real(-1, 2), (0, 3), np.array([-4, 5])],
    ],
    ids=lambda bounds: type(bounds).__name__,
)
def test_every_form_of_a_box_gives_the_same_run(bounds):
    options = dict(max_evals=200, seed=1)
    expected = fingerprint(pyde.optimize(cone, PAIRS, **options))
    assert fingerprint(pyde.optimize(cone, bounds, **options)) == expected


@pytest.mark.parametrize(
    ("bounds", "length"),
    [
        ((0, 1), 1),
        (Bounds(0, 1), 1),
        (Bounds(0, [1, 2]), 2),
        ([Integer(0, 3)], 1),
        ([(0, 1), Real(1, 2, log=True), Integer(0, 3)], 3),
    ],
)
def test_numbers_in_a_list_arrive_as_one_vector(bounds, length):
    for x in seen(bounds):
        assert (type(x), x.dtype, x.shape) == (np.ndarray, np.float64, (length,))


@pytest.mark.parametrize("variable", [Subset(9, size=4), Subset(9, size=(4, 4)), Permutation(4)])
def test_a_lone_subset_or_permutation_is_an_integer_array(variable):
    for x in seen(variable):
        assert (type(x), x.dtype, x.shape) == (np.ndarray, np.int64, (4,))


@pytest.mark.parametrize(
    ("variable", "kind"), [(Real(0, 1), float), (Integer(0, 5), int), (Choice(["a", "b"]), str)]
)
def test_any_other_lone_variable_is_its_value(variable, kind):
    point, best, _ = seen(variable)
    assert type(point) is type(best) is kind


def test_a_dict_arrives_as_a_dict_and_a_mixed_list_as_a_list():
    kinds = [float, float, int, int, np.ndarray, np.ndarray]
    for x in seen(MIXED):
        assert list(x) == list(MIXED)
        assert [type(value) for value in x.values()] == kinds
    for x in seen(list(MIXED.values())):
        assert type(x) is list
        assert [type(value) for value in x] == kinds


def test_a_native_objective_sees_indices_and_padded_subsets():
    points = []
    native = X_N(lambda x, n: points.append(x[:n]) or 0.0)
    bounds = [Integer(3, 9), Choice(["a", "b", "c"]), Subset(list("uvwxy"), (1, 3)), Permutation(3)]
    x0 = [7, "c", ["y", "v"], [2, 0, 1]]
    result = pyde.optimize(native, bounds, x0=x0, max_evals=1)
    assert points == [[7, 2, 1, 4, -1, 2, 0, 1]]
    assert result.x[:3] == [7, "c", ["v", "y"]]


@pytest.mark.parametrize("flags", [[True, False, True], [1, 0, 1], np.array([1.0, 0, 1])])
def test_integrality_marks_pairs_as_integers(flags):
    options = dict(max_evals=200, seed=1)
    marked = pyde.optimize(cone, BOX, integrality=flags, **options)
    declared = pyde.optimize(cone, [Integer(-2, 3), (-2, 3), Integer(-2, 3)], **options)
    assert fingerprint(marked) == fingerprint(declared)


def test_one_integrality_flag_serves_all():
    assert all((x % 1 == 0).all() for x in seen(BOX, integrality=True))


@pytest.mark.parametrize(
    ("bounds", "flags"), [(BOX, [True, False]), (BOX, [0, 2, 1]), (BOX, "yes"), (MIXED, True)]
)
def test_wrong_integrality_is_refused(bounds, flags):
    with pytest.raises(ValueError, match="integrality"):
        pyde.optimize(never_called, bounds, integrality=flags)


def test_pinned_values_are_exact(method):
    recorder = Recorder()
    bounds = [(0.1, 0.1), (-2, 3), Real(0.3, 0.3, log=True), Integer(4, 4), (-1e-310, -1e-310)]
    pyde.optimize(recorder, bounds, method=method, max_evals=1500, polish=True, seed=1)
    assert {(x[0], *x[2:]) for x in recorder.points} == {(0.1, 0.3, 4, -1e-310)}


def test_a_space_of_one_point_ends_at_once(method):
    result = pyde.optimize(cone, [(1, 1), (0.25, 0.25)], method=method, seed=1)
    assert (result.x.tolist(), result.fun) == ([1, 0.25], 1)
    assert (result.success, result.stop, result.nit) == (True, "exhausted", 0)


@pytest.mark.parametrize(
    "wrong",
    [
        (2, 1),
        (math.nan, 1),
        (0, math.nan),
        (0, math.inf),
        (-math.inf, 0),
        (-1e308, 1e308),
        (None, 1),
        ("0", "1"),
        (0, 1, 2),
        Real(0, 1, log=True),
        Real(-2, -1, log=True),
        Real("a", 1),
        Integer(0.2, 0.8),
        Integer(0, 2**60),
    ],
    ids=str,
)
def test_a_wrong_range_is_refused_by_name(wrong):
    with pytest.raises(ValueError, match=r"bounds\[1\]"):
        pyde.optimize(never_called, [(0, 1), wrong, (0, 1)])
    with pytest.raises(ValueError, match="'dose'"):
        pyde.optimize(never_called, {"time": (0, 1), "dose": wrong})


@pytest.mark.parametrize(
    "bounds", [None, 5, "ab", [], {}, {(0, 1)}, [0, 1, 2], np.zeros((2, 3)), np.zeros((2, 2, 2))]
)
def test_what_is_no_bounds_is_refused(bounds):
    with pytest.raises((TypeError, ValueError), match="bounds"):
        pyde.optimize(never_called, bounds)


def test_no_call_leaves_the_box_with_the_optimum_on_its_edge(method):
    objective = Recorder(lambda x: math.sqrt(x[0]) + math.sqrt(1 - x[1]))
    constraint = Recorder(lambda x: x[0] - 0.9)
    options = dict(method=method, polish=True, max_evals=6000, seed=1)
    result = pyde.optimize(objective, [(0, 1)] * 2, constraints=constraint, **options)
    points = np.array(objective.points + constraint.points)
    assert points.min() >= 0 and points.max() <= 1
    assert result.fun < 0.05


@pytest.mark.parametrize("workers", [1, 3])
def test_an_objective_may_keep_and_change_its_point(workers):
    kept = []

    def vandal(x):
        value = mixed_cone(x)
        x["members"][:] = x["order"][:] = 99
        x["rate"] = None
        kept.append(x)
        return value

    options = dict(max_evals=500, seed=1, workers=workers)
    expected = fingerprint(pyde.optimize(mixed_cone, MIXED, **options))
    assert fingerprint(pyde.optimize(vandal, MIXED, **options)) == expected
    assert len({id(x) for x in kept}) == 500


@pytest.mark.parametrize("vectorized", [False, True])
def test_vectors_and_batches_are_the_objective_s_own(vectorized):
    kept = []

    def vandal(x):
        value = abs(x).sum(axis=-1)
        x[:] = len(kept)
        kept.append(x)
        return value

    options = dict(max_evals=500, seed=1, vectorized=vectorized)
    expected = fingerprint(pyde.optimize(lambda x: abs(x).sum(axis=-1), BOX, **options))
    assert fingerprint(pyde.optimize(vandal, BOX, **options)) == expected
    assert all((x == index).all() for index, x in enumerate(kept))


@pytest.mark.parametrize(
    "bounds",
    [
        [(0, None), (None, None)],
        np.array([(0, np.inf), (-np.inf, np.inf)]),
        Bounds([0, None], [None, None]),
        [pyde.Real(0, None), (-np.inf, None)],
    ],
)
def test_a_bound_may_be_open_when_there_is_a_start(bounds, tmp_path):
    def misfit(x):
        assert x[0] >= 0 and np.isfinite(x).all()
        return (x[0] - 300) ** 2 + (x[1] + 0.02) ** 2

    options = dict(x0=[1, 1], checkpoint=tmp_path / "run", seed=1)
    pyde.optimize(misfit, bounds, max_evals=20, **options)
    result = pyde.optimize(misfit, bounds, max_evals=1500, **options)
    assert result.x == pytest.approx([300, -0.02], abs=1e-5)
    assert pyde.Optimizer.load(tmp_path / "run").result.fun == result.fun
    with pytest.raises(ValueError, match=r"variable 0 .*x0"):
        pyde.optimize(never_called, bounds)
