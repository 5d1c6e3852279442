"""Constraints reach the core value by value, in every form and by every way of running."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import pyde
from pyde._checkpoint.saved import Checkpoint
from pyde._problem.constraints import Constraints

from .helpers import BOX, X_N, Recorder, by_ask_and_tell, cone, fingerprint, never_called, sphere

BUDGET = dict(max_evals=1000, seed=1)
BOTH_WAYS = pytest.mark.parametrize("asynchronous", [False, True])


def two_planes(x):
    """Where both are at most 0, the sphere is least at (1, 2, 0), with 5."""
    return [1 - x[0], 2 - x[1]]


def forms_in(path):
    return [(each["form"], len(each["lower"])) for each in Checkpoint(path).description["limits"]]


@BOTH_WAYS
@pytest.mark.parametrize(
    ("constraints", "right"),
    [
        ({"type": "ineq", "fun": lambda x: x[0] - 1}, [1, 0, 0]),
        ({"type": "EQ", "fun": lambda x, a, b: a * x[1] - b, "args": (2, -3)}, [0, -1.5, 0]),
        (
            {"type": "eq", "fun": lambda x: [x.sum() - 3, x[0] - 2], "jac": never_called},
            [2, 0.5, 0.5],
        ),
        ([LinearConstraint([1, 1, 0], 3.5, 3.5), two_planes, Bounds(0.5, np.inf)], [1.5, 2, 0.5]),
    ],
)
def test_each_form_finds_the_nearest_point(constraints, right, asynchronous):
    options = dict(constraints=constraints, asynchronous=asynchronous)
    result = pyde.optimize(sphere, BOX, **options, **BUDGET)
    assert result.success and result.x == pytest.approx(right, abs=1e-4)


def test_linear_rows_go_with_named_variables():
    bounds = {"a": (0, 9), "n": pyde.Integer(0, 9)}
    options = dict(constraints=LinearConstraint([2, 3], ub=10), maximize=True)
    result = pyde.optimize(lambda p: p["a"] + 2 * p["n"], bounds, **options, **BUDGET)
    assert result.x == pytest.approx({"a": 0.5, "n": 3}, abs=1e-5)


@BOTH_WAYS
def test_native_and_linear_constraints_need_no_python(library, monkeypatch, asynchronous):
    monkeypatch.setattr(Constraints, "_hand_over", never_called)
    half = X_N(("first_at_least_half", library))
    for native in ({"type": "eq", "fun": half}, NonlinearConstraint(half, 0, 0)):
        limits = [LinearConstraint([0, 1, 0], 1), native, Bounds(-np.inf, [9, 9, 0])]
        options = dict(constraints=limits, asynchronous=asynchronous, workers=1)
        result = pyde.optimize(library.x_n, BOX, **options, **BUDGET)
        assert result.x == pytest.approx([0.5, 1, 0], abs=1e-3)


@BOTH_WAYS
def test_counting_the_values_costs_no_call(asynchronous, method):
    objective, limit = Recorder(sphere), Recorder(two_planes)
    limits = [limit, LinearConstraint([1, 1, 1], 2, 2)]
    options = dict(method=method, asynchronous=asynchronous, max_evals=200, seed=1)
    pyde.optimize(objective, BOX, constraints=limits, **options)
    assert np.array_equal(limit.points, objective.points) and len(limit.calls) == 200


def test_an_optimizer_calls_a_constraint_only_after_the_objective():
    known = {}

    def simulate(x):
        known[x.tobytes()] = two_planes(x)
        return sphere(x)

    told = by_ask_and_tell(simulate, BOX, constraints=lambda x: known[x.tobytes()], **BUDGET)
    whole = pyde.optimize(sphere, BOX, constraints=two_planes, **BUDGET)
    assert fingerprint(told) == fingerprint(whole)


def test_trials_that_are_out_outlast_the_counting(tmp_path):
    options = dict(constraints=two_planes, asynchronous=True, workers=4)
    optimizer = pyde.Optimizer(BOX, **options, **BUDGET)
    *others, last = [optimizer.ask_one() for _ in range(4)]
    optimizer.tell_one(last.id, sphere(last.x))
    assert str(optimizer.pending) == str(others)
    optimizer.save(tmp_path / "run")
    assert forms_in(tmp_path / "run") == [("values", 2)]


def test_a_save_before_the_first_answer_changes_nothing(tmp_path):
    optimizer = pyde.Optimizer(BOX, constraints=two_planes, **BUDGET)
    optimizer.ask()
    optimizer.save(tmp_path / "run")
    optimizer = pyde.Optimizer.load(tmp_path / "run", constraints=two_planes)
    while not optimizer.done:
        optimizer.tell([sphere(x) for x in optimizer.ask()])
    whole = pyde.optimize(sphere, BOX, constraints=two_planes, **BUDGET)
    assert fingerprint(optimizer.result) == fingerprint(whole)


def test_a_run_goes_on_after_its_constraint_is_mended(tmp_path):
    options = dict(checkpoint=tmp_path / "run", **BUDGET)
    with pytest.raises(ZeroDivisionError) as caught:
        pyde.optimize(sphere, BOX, constraints=lambda x: 1 / 0, x0=[1, 1, 1], **options)
    assert caught.value.x.tolist() == [1, 1, 1] and caught.value.result.nfev == 0
    assert pyde.optimize(sphere, BOX, constraints=two_planes, **options).fun == pytest.approx(5)
    assert forms_in(tmp_path / "run") == [("values", 2)]


def test_a_failed_first_call_does_not_hide_the_number_of_values(tmp_path):
    def limit(x):
        return math.nan if x[2] == 3 else two_planes(x)

    options = dict(x0=[3, 3, 3], checkpoint=tmp_path / "run", max_evals=50)
    pyde.optimize(sphere, BOX, constraints=limit, **options)
    assert forms_in(tmp_path / "run") == [("values", 2)]


def test_a_checkpoint_holds_the_limits(tmp_path):
    def run(total=4, **options):
        limits = [
            two_planes,
            LinearConstraint([[0, 0, 1], [1, 1, 1]], [-np.inf, total], [np.inf, 9]),
        ]
        return pyde.optimize(sphere, BOX, constraints=limits, **options, **BUDGET)

    path = tmp_path / "run"
    first = run(checkpoint=path, callback=lambda state: state.nit == 4)
    saved = Checkpoint(path)
    assert saved.resume(saved.problem()).result().fun == first.fun
    with pytest.raises(ValueError, match=r"another problem: constraints\[1\]"):
        run(total=5, checkpoint=path)
    assert fingerprint(run(checkpoint=path)) == fingerprint(run())


@BOTH_WAYS
@pytest.mark.parametrize("x0", [[0, 0, 0], [2, 0, 0], [2, 3, 0]], ids=["two", "one", "none"])
def test_a_varying_number_of_values_is_honoured(x0, asynchronous):
    def only_those_missed(x):
        return [miss for miss in two_planes(x) if miss > 0]

    options = dict(constraints=only_those_missed, x0=x0, asynchronous=asynchronous, seed=1)
    result = pyde.optimize(sphere, BOX, max_evals=3000, **options)
    assert result.success and 5 <= result.fun < 5.01
    result = pyde.optimize(
        sphere, [(0, 0.5), (0, 0.25), (0, 0)], max_evals=9, **options | {"x0": None}
    )
    assert result.constraint_violation == pytest.approx(sum(two_planes(result.x)))


def test_values_beyond_the_first_count_add_to_the_violation():
    sizes = iter([2, 5, 5])
    limit = {"type": "ineq", "fun": lambda x: -np.arange(1.0, 1 + next(sizes)) - 99 * (x[0] == 0)}
    result = pyde.optimize(cone, BOX, constraints=limit, x0=[0, 0, 0], max_evals=3)
    assert result.constraint_violation == 1 + 2 + 3 + 4 + 5


@pytest.mark.parametrize("form", ["bounds", "sparse", "function"])
def test_thousands_of_values_take_no_square_of_memory(form):
    count = 5000
    limits = dict(
        bounds=Bounds(0.5, 2),
        sparse=LinearConstraint(sparse.eye_array(count), 0.5, 2),
        function=lambda x: 0.5 - x,
    )
    tracemalloc.start()
    try:
        options = dict(constraints=limits[form], popsize=10, max_evals=40, method="de")
        result = pyde.optimize(np.sum, [(0, 1)] * count, **options)
        assert tracemalloc.get_traced_memory()[1] < count**2
    finally:
        tracemalloc.stop()
    assert result.constraint_violation == pytest.approx(np.maximum(0.5 - result.x, 0).sum())
