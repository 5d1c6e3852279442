"""Kinds of variable, constraints and failures, under noise."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pyde

from .helpers import BOX, Simulator, added, assert_honest, sphere

COSTS = np.random.default_rng(0).permuted(np.tile(np.arange(5.0), (8, 1)), axis=1)

# The bounds, the true error, and the most of it that is allowed.
KINDS = {
    "reals": (BOX, sphere, 0.1),
    "many reals": ([(-5, 5)] * 150, lambda x: sphere(x) / 4, 6),
    "log": ([pyde.Real(1e-4, 1e4, log=True)] * 4, lambda x: sphere(np.log(x)), 0.15),
    "on bounds": ([(0, 1)] * 4, lambda x: 5 * np.sum(x, axis=-1), 0.1),
    "integers": ([pyde.Integer(-50, 50)] * 4, sphere, 0),
    "unordered": ([pyde.Integer(0, 4)] * 8, lambda x: COSTS[range(8), x.astype(int)].sum(-1), 0),
    "mixed": ([pyde.Integer(0, 3)] * 3 + BOX, sphere, 0.15),
    "subset": (pyde.Subset(40, 6), lambda x: np.sum(x, axis=-1) - 15, 0),
    "permutation": (pyde.Permutation(9), lambda x: abs(x - np.arange(9)).sum(-1), 0),
}


def run(f, bounds=BOX, max_evals=6000, **options):
    options = dict(noisy=True, vectorized=True, seed=2, max_evals=max_evals, **options)
    return pyde.optimize(f, bounds, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_the_error_falls_far_below_the_noise(kind):
    bounds, truth, allowed = KINDS[kind]
    result = run(Simulator(truth), bounds)
    assert truth(np.asarray(result.x)) <= allowed
    assert_honest(result, lambda x: truth(np.asarray(x)))


def test_failures_poison_nothing():
    def often_fails(values, random):
        return np.where(random.random(len(values)) < 0.3, np.nan, added(values, random))

    result = run(Simulator(noise=often_fails))
    assert sphere(result.x) < 0.15
    assert_honest(result)


@pytest.mark.parametrize("budget", [60, 6000])
def test_a_mean_of_good_points_may_fail_or_be_infeasible(budget):
    holed = Simulator(lambda x: np.where(sphere(x) < 4, np.nan, sphere(x)))
    outside = run(Simulator(), max_evals=budget, constraints=lambda x: 4 - sphere(x))
    for result in run(holed, max_evals=budget), outside:
        assert result.success
        assert 4 <= sphere(result.x) < (5 if budget > 60 else 40)
        assert_honest(result)


def test_linear_equalities_hold_at_the_recommendation():
    result = run(Simulator(), constraints=LinearConstraint(np.ones(4), 0, 0))
    assert abs(result.x.sum()) < 1e-6
    assert sphere(result.x) < 4.15
    assert_honest(result)


def test_a_good_start_is_not_lost():
    result = run(Simulator(), [(-100, 100)] * 4, max_evals=150, x0=[1.1] * 4)
    assert sphere(result.x) < 0.05
