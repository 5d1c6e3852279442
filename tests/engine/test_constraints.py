import math

import numpy as np
import pytest
from scipy import LowLevelCallable, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import pyde

from .helpers import BOX, MIXED, X_N, Recorder, cone, fingerprint, mixed_cone, never_called, sphere

SQUARE = [(0, 3)] * 2
ROWS = np.array([[1, 2], [3, 1], [1, -1]])
BUDGET = dict(max_evals=8000, seed=1)


def total(x):
    return x[0] + x[1]


def test_the_answer_lies_on_a_hyperbola(method):
    product = NonlinearConstraint(lambda x: x[0] * x[1], 1, np.inf)
    result = pyde.optimize(total, SQUARE, constraints=product, method=method, **BUDGET)
    assert result.success and result.constraint_violation == 0
    assert result.x.prod() >= 1 and result.fun == pytest.approx(2, abs=1e-2)


@pytest.mark.parametrize("matrix", [ROWS, sparse.csr_array(ROWS)], ids=["dense", "sparse"])
def test_a_linear_constraint_of_three_rows(matrix):
    """The first two rows cross at (1.6, 1.2)."""
    rows = LinearConstraint(matrix, [-np.inf, -np.inf, -1], [4, 6, 1])
    result = pyde.optimize(total, SQUARE, constraints=rows, maximize=True, **BUDGET)
    assert result.x == pytest.approx([1.6, 1.2], abs=1e-3)
    assert (ROWS @ result.x <= [4, 6, 1]).all()


def test_an_equality_holds_to_a_millionth():
    line = LinearConstraint([[1, 1]], 2, 2)
    result = pyde.optimize(sphere, SQUARE, constraints=line, **BUDGET)
    assert result.success and abs(result.x.sum() - 2) <= 2.001e-6
    assert result.x == pytest.approx([1, 1], abs=0.05)


def test_every_form_of_a_constraint_gives_the_same_run(library):
    native = X_N(("first_at_least_half", library))
    one_value = [
        lambda x: 0.5 - x[0],
        [lambda x: [0.5 - x[0]]],
        lambda x: np.array([[0.5 - x[0]]]),
        NonlinearConstraint(lambda x: x[0] - 0.5, 0, np.inf),
        NonlinearConstraint(native, -np.inf, 0),
        {"type": "ineq", "fun": lambda x: x[0] - 0.5},
        native,
        LowLevelCallable(native),
    ]
    three_values = [
        lambda x: [0.5 - x[0], -1, 0],
        (lambda x: [0.5 - x[0], -1], lambda x: 0),
        [pyde.Native(native), lambda x: -1.0, lambda x: 0.0],
    ]
    one_row = [LinearConstraint([1, 0, 0], lb=0.5), Bounds([0.5, -np.inf, -np.inf], np.inf)]
    options = dict(max_evals=300, seed=1)
    for forms in (one_value, three_values, one_row):
        expected = pyde.optimize(cone, BOX, constraints=forms[0], **options)
        assert expected.x[0] >= 0.5
        for form in forms:
            for func in (cone, library.x_n):
                result = pyde.optimize(func, BOX, constraints=form, workers=2, **options)
                assert fingerprint(result) == fingerprint(expected), form


def test_once_a_feasible_point_was_seen_the_answer_is_feasible(method):
    needle = [2.5, 2.5, 2.5]
    options = dict(method=method, x0=needle, polish=True, max_evals=1500, seed=1)
    result = pyde.optimize(cone, BOX, constraints=lambda x: float((x != needle).any()), **options)
    assert result.success and result.x.tolist() == needle


def test_with_no_feasible_point_the_least_violation_is_the_answer(method):
    limits = [lambda x: 5 - x[0], lambda x: [4 - x[1], -7]]
    result = pyde.optimize(total, SQUARE, constraints=limits, method=method, **BUDGET)
    assert not result.success and "No feasible point" in result.message
    assert result.constraint_violation == (5 - result.x[0]) + (4 - result.x[1])
    assert result.constraint_violation == pytest.approx(3, abs=1e-2)
    assert result.fun == result.x.sum()


def test_an_infeasible_value_does_not_meet_the_target():
    options = dict(target=100, max_evals=300)
    assert pyde.optimize(cone, BOX, constraints=lambda x: 1, **options).stop == "max_evals"


def test_nan_from_a_constraint_is_the_worst_violation():
    def limit(x):
        return math.nan if x[0] < 1 else 1e300

    assert pyde.optimize(cone, BOX, constraints=limit, max_evals=500, seed=1).x[0] >= 1


def test_a_constraint_sees_what_the_objective_sees_and_cannot_harm_it():
    def has_eleven(x):
        missing = float(11 not in x["members"])
        x.clear()
        return missing

    objective, limit = Recorder(mixed_cone), Recorder(has_eleven)
    result = pyde.optimize(objective, MIXED, constraints=limit, max_evals=600, seed=1)
    assert str(limit.points) == str(objective.points)
    assert 11 in result.x["members"]


@pytest.mark.parametrize("kind", ["python", "native", "scipy"])
@pytest.mark.parametrize("native_objective", [False, True])
def test_a_constraint_s_exception_arrives_with_its_point(library, kind, native_objective):
    def limit(x, n=None):
        if x[0] > 2.5:
            raise KeyError(x[0])
        return 0.0

    forms = dict(python=limit, native=X_N(limit), scipy=NonlinearConstraint(X_N(limit), -1, 1))
    with pytest.raises(KeyError) as caught:
        func = library.x_n if native_objective else cone
        pyde.optimize(func, BOX, constraints=forms[kind], method="deep", seed=1)
    assert caught.value.x[0] == caught.value.args[0]
    assert caught.value.result.stop == "error"


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (5, r"constraints\[0\] is 5"),
        ("x > 1", r"constraints\[0\] is 'x > 1'"),
        ([cone, {"type": "<=", "fun": cone}], r"constraints\[1\] has type='<='.*'eq'.*'ineq'"),
        ({"type": "eq", "func": cone}, "the key 'func'; allowed are type, fun, args, jac"),
        ({"fun": cone}, "lacks the key 'type'"),
        ({"type": "eq", "fun": 5}, "fun=5, which must be a function"),
        ({"type": "eq", "fun": cone, "args": 5}, "args=5, which must be a tuple"),
        ({"type": "eq", "fun": X_N(cone), "args": (5,)}, "native, so args cannot"),
        ({"type": "ineq", "fun": lambda x: True}, "returned True.*at least 0"),
        (LinearConstraint([1, np.nan, 1], 0, 1), "a matrix of finite numbers"),
        (NonlinearConstraint(cone, np.inf, np.inf), "no number lies between"),
        (NonlinearConstraint(X_N(cone), [0, 0], 1), "1 value, for 2 limits"),
        (LinearConstraint([[1, 1]], 0, 1), "2 columns, for 3 variables"),
        (Bounds([0, 0], [1, 1]), "2 columns, for 3 variables"),
        (NonlinearConstraint(cone, 2, 1), "lb=2 and ub=1; lb must not be above ub"),
        (NonlinearConstraint(cone, None, 1), "lb=None.*infinity for no limit"),
        (NonlinearConstraint(cone, [0, 0], [1, 1, 1]), "as many of each"),
        (NonlinearConstraint(5, 0, 1), r"constraints\[0\].*function"),
        (NonlinearConstraint(lambda x: x, [0, 0], 1), "3 values, for 2 limits"),
        (lambda x: x[0] > 1, "returned .*(True|False).*at most 0"),
        (lambda x: None, "returned None"),
    ],
)
def test_a_wrong_constraint_fails_before_the_first_evaluation(constraint, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pyde.optimize(never_called, BOX, constraints=constraint)


def test_a_linear_constraint_needs_a_vector():
    with pytest.raises(ValueError, match="linear"):
        pyde.optimize(never_called, MIXED, constraints=LinearConstraint([[1] * 6], 0, 1))
