"""What the default method must find, on problems whose minimum is known by construction."""

import itertools

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import pyde
from examples.design_problems import PROBLEMS

SEEDS = (1, 2, 3)


def rotation(size):
    return np.linalg.qr(np.random.default_rng(size).normal(size=(size, size)))[0]


def batch_sizes(optimizer, func):
    sizes = []
    while not optimizer.done:
        points = optimizer.ask()
        sizes.append(len(points))
        optimizer.tell([func(x) for x in points])
    return sizes


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["shekel10", "hartman6", "goldstein-price", "easom", "hansen"])
def test_stops_by_itself_at_the_minimum(name, seed):
    problem = pyde.problems.get(name)
    result = pyde.optimize(problem.func, problem.bounds, seed=seed)
    assert result.fun == pytest.approx(problem.minimum, rel=1e-7)
    assert result.stop == "agreement"
    assert result.nfev < 10_000 * len(problem.bounds)


def test_noise_stops_it_at_ten_thousand_evaluations_per_variable():
    noise = np.random.default_rng(1)
    result = pyde.optimize(lambda x: noise.random(len(x)), [(0, 1)] * 2, vectorized=True, seed=1)
    assert (result.stop, result.nfev) == ("max_evals", 20_000)


@pytest.mark.parametrize("name", PROBLEMS)
def test_design_problems(name):
    cost, bounds, limits, minimum = PROBLEMS[name]
    result = pyde.optimize(cost, bounds, constraints=limits, seed=1)
    assert max(limits(result.x)) <= 0
    assert result.fun == pytest.approx(minimum, rel=1e-4)


def test_an_equality_leads_to_the_nearest_point_of_a_sphere():
    aim = np.array([1.0, 2.0, 2.0])
    sphere = NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = pyde.optimize(
        lambda x: np.sum((x - aim) ** 2), [(-5, 5)] * 3, constraints=sphere, seed=1
    )
    np.testing.assert_allclose(result.x, aim / 3, atol=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_turned_ridge_without_a_gradient(seed):
    turn, aim = rotation(6) * np.logspace(0, 2, 6)[:, None], np.linspace(-3, 4, 6)
    result = pyde.optimize(
        lambda x: np.abs(turn @ (x - aim)).sum(), [(-5, 5)] * 6, max_evals=12_000, seed=seed
    )
    np.testing.assert_allclose(result.x, aim, atol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_integers_that_can_only_move_with_the_reals(seed):
    turn, aim = rotation(6), np.array([3, -4, 0, 7, 0.25, -1.5])
    weights = np.array([1e6, 1, 1, 1, 1, 1])
    bounds = [pyde.Integer(-8, 8)] * 4 + [(-20, 20)] * 2
    result = pyde.optimize(
        lambda x: weights @ (turn @ (x - aim)) ** 2, bounds, max_evals=15_000, seed=seed
    )
    np.testing.assert_allclose(result.x, aim, atol=1e-4)


def test_hundreds_of_members_of_thousands():
    costs = np.random.default_rng(1).normal(size=2000)
    result = pyde.optimize(
        lambda s: costs[s].sum(), pyde.Subset(2000, 200), max_evals=15_000, seed=1
    )
    assert result.fun == pytest.approx(np.sort(costs)[:200].sum(), rel=0.005)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_subset_of_free_size_takes_just_the_items_that_pay(seed):
    costs = np.random.default_rng(2).normal(1, 1, size=60)
    result = pyde.optimize(
        lambda s: costs[s].sum(), pyde.Subset(60, (0, 40)), max_evals=4000, seed=seed
    )
    np.testing.assert_array_equal(result.x, np.flatnonzero(costs < 0))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tour_of_points_on_a_circle_follows_it(seed):
    places = np.exp(2j * np.pi * np.random.default_rng(3).permutation(25) / 25)

    def length(order):
        return np.abs(places[order] - places[np.roll(order, 1)]).sum()

    result = pyde.optimize(length, pyde.Permutation(25), max_evals=6000, seed=seed)
    assert result.fun == pytest.approx(50 * np.sin(np.pi / 25))


def test_a_small_assignment_equals_exhaustive_search():
    flow, distance = np.random.default_rng(4).random((2, 7, 7))

    def cost(order):
        return (flow * distance[np.ix_(order, order)]).sum()

    best = min(map(cost, itertools.permutations(range(7))))
    assert pyde.optimize(cost, pyde.Permutation(7), seed=1).fun == best


def test_a_subset_with_reals_that_depend_on_it():
    bounds = {
        "members": pyde.Subset(30, 4),
        "level": (0, 100),
        "rate": pyde.Real(1e-4, 1, log=True),
    }

    def cost(x):
        misses = len({3, 11, 17, 29} - set(x["members"]))
        return (
            misses + 1e-3 * (x["level"] - x["members"].sum()) ** 2 + np.log(x["rate"] / 0.02) ** 2
        )

    result = pyde.optimize(cost, bounds, max_evals=8000, seed=1)
    assert list(result.x["members"]) == [3, 11, 17, 29]
    assert (result.x["level"], result.x["rate"]) == pytest.approx((60, 0.02), rel=1e-4)


@pytest.mark.parametrize(
    "bounds", [[(-5, 5)] * 3, [pyde.Integer(0, 9)] * 2 + [(0, 1)], pyde.Subset(40, 6)], ids=str
)
def test_min_popsize_fills_every_batch(bounds):
    optimizer = pyde.Optimizer(bounds, min_popsize=64, max_evals=20_000, seed=1)
    sizes = batch_sizes(optimizer, lambda x: np.sum((x - 0.3) ** 2))
    assert min(sizes[:-1]) >= 64


def test_moving_the_box_with_the_problem_changes_nothing_that_matters():
    def solve(shift):
        problem = pyde.problems.get("shekel7")
        bounds = np.array(problem.bounds) + shift
        return pyde.optimize(lambda x: problem.func(x - shift), bounds, seed=1).x - shift

    np.testing.assert_allclose(solve(1000), solve(-5), atol=1e-5)


def test_on_a_flat_function_it_looks_as_much_at_the_edges_as_at_the_centre():
    seen = []

    def flat(points):
        seen.extend(points.ravel())
        return np.zeros(len(points))

    for seed in range(20):
        pyde.optimize(flat, [(-1, 1)] * 5, vectorized=True, max_evals=2000, seed=seed)
    assert np.mean(np.abs(seen) < 0.5) == pytest.approx(0.5, abs=0.07)


def test_with_only_max_time_it_ends_refined():
    problem = pyde.problems.get("rosenbrock", variables=6)
    result = pyde.optimize(problem.func, problem.bounds, max_time=1, seed=1)
    assert result.stop == "max_time"
    assert result.fun < 1e-10


@pytest.mark.parametrize("stop", ["spread", "mean"])
def test_a_rule_on_the_population_waits_for_one_that_converges(stop):
    result = pyde.optimize(lambda x: abs(x - 1).max(), [(-5, 5)] * 6, stop=stop, seed=1)
    assert result.stop == stop and result.fun < 1e-3


def test_tol_alone_is_how_closely_restarts_must_agree():
    shekel = pyde.problems.get("shekel10")
    for seed in range(5):
        result = pyde.optimize(shekel.func, shekel.bounds, tol=1e-6, seed=seed)
        assert (result.stop, result.fun) == ("agreement", pytest.approx(shekel.minimum, abs=1e-5))

    def noisy(x):
        return x @ x + 1e-3 * np.sin(1e12 * x.sum())

    stops = [pyde.optimize(noisy, [(-5, 4)] * 3, tol=tol, seed=1).stop for tol in (0, 0.01)]
    assert stops == ["max_evals", "agreement"]


def test_a_part_can_be_left_out_for_the_benchmark(monkeypatch):
    def best():
        return pyde.optimize(np.sum, pyde.Subset(1000, size=10), max_evals=3000, seed=1).fun

    whole = best()
    monkeypatch.setenv("_PYDE_AUTO_WITHOUT", "moves")
    assert best() > 2 * whole
    monkeypatch.setenv("_PYDE_AUTO_WITHOUT", "nonsense")
    with pytest.raises(ValueError, match="no part"):
        best()


def test_thousands_of_variables():
    aim = np.linspace(-4, 4, 5000)
    result = pyde.optimize(
        lambda x: np.sum((x - aim) ** 2, axis=1),
        [(-5, 5)] * 5000,
        vectorized=True,
        max_evals=25_000,
        seed=1,
    )
    assert result.fun < 1e-4


def test_it_keeps_sampling_until_something_works():
    result = pyde.optimize(
        lambda x: np.nan if x[0] < 0.9 else 0.0, [(0, 1)] * 300, max_evals=150, seed=1
    )
    assert result.success


def test_a_descent_ends_exactly_on_the_bounds():
    slopes = np.array([1, -2, 3, -4.0])
    result = pyde.optimize(lambda x: slopes @ x, [(0.1, 0.7)] * 4, max_evals=300, seed=1)
    assert list(result.x) == [0.1, 0.7, 0.1, 0.7]
