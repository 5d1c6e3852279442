"""Ask and tell."""

import math

import numpy as np
import pytest

import pyde

from .helpers import BOX, MIXED, by_ask_and_tell, cone, fingerprint


def test_a_new_optimizer_has_an_empty_result():
    optimizer = pyde.Optimizer(MIXED)
    result = optimizer.result
    assert not optimizer.done and not result.success
    assert (result.x, result.nfev, result.stop, result.population) == (None, 0, "running", [])
    assert len(result.history["best"]) == 0 and "No point" in str(result)


def test_ask_repeats_its_points_until_tell(method):
    optimizer = pyde.Optimizer(BOX, method=method)
    first = optimizer.ask()
    kept = first.copy()
    first[:] = 99
    assert np.array_equal(optimizer.ask(), kept)
    optimizer.tell(map(cone, kept))
    assert (optimizer.result.nfev, optimizer.result.fun) == (len(kept), min(map(cone, kept)))
    assert not np.array_equal(optimizer.ask(), kept)


def test_tell_needs_an_ask_and_a_finished_run_takes_neither():
    optimizer = pyde.Optimizer(BOX, method="de", popsize=4, max_evals=4)
    with pytest.raises(RuntimeError, match="needs an ask"):
        optimizer.tell([0] * 4)
    optimizer.tell(optimizer.ask()[:, 0])
    assert optimizer.done
    for action in (optimizer.ask, lambda: optimizer.tell([0] * 4)):
        with pytest.raises(RuntimeError, match="the run is done"):
            action()


@pytest.mark.parametrize("wrong", [[1, 2, 3], [1, 2, 3, 4, 5], [1, 2, None, 4], "1234", 1.0, []])
def test_wrong_values_can_be_told_again(wrong):
    optimizer = pyde.Optimizer(BOX, method="de", popsize=4)
    points = optimizer.ask()
    with pytest.raises((TypeError, ValueError), match=r"tell\(\) got"):
        optimizer.tell(wrong)
    optimizer.tell([3, math.nan, np.array([1.0]), 2])
    result = optimizer.result
    assert (result.nfev, result.nfail, result.fun) == (4, 1, 1)
    assert np.array_equal(result.x, points[2])


def test_a_bare_nan_beside_penalties_is_told_as_optimize_takes_it():
    def objective(x):
        return math.nan if x[0] > 1 else (cone(x), x[1])

    for func in (objective, lambda x: math.nan):
        options = dict(penalty_ranks=[0.5], max_evals=300, seed=1)
        expected = fingerprint(pyde.optimize(func, BOX, **options))
        assert fingerprint(by_ask_and_tell(func, BOX, **options)) == expected
