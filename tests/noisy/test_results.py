"""What a noisy run reports, and when it stops. Claims are statistical, so seeds are fixed."""

import math

import numpy as np
import pytest

import pyde

from .helpers import BOX, Simulator, added, assert_honest, multiplied, sphere

METHODS = ["auto", "de", "deep", "deie", "capr"]


def run(f, bounds=BOX, seed=1, **options):
    return pyde.optimize(f, bounds, noisy=True, vectorized=True, seed=seed, **options)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [30, 250, 4000])
def test_fun_is_the_mean_of_the_last_calls_at_x(method, budget):
    f = Simulator()
    result = run(f, method=method, max_evals=budget)
    assert result.nfev == len(f.draws) == budget
    count = min(max(10, math.isqrt(9 * budget)), max(10, budget // 5))
    assert (np.array(f.points[-count:]) == result.x).all()
    assert result.fun == pytest.approx(np.mean(f.draws[-count:]))
    assert result.fun_stderr == pytest.approx(np.std(f.draws[-count:], ddof=1) / math.sqrt(count))
    assert result.history["best"][-1] == result.fun


@pytest.mark.parametrize("budget", range(1, 25))
def test_tiny_budgets_are_exact(budget):
    f = Simulator()
    result = run(f, max_evals=budget)
    assert result.nfev == len(f.draws) == budget
    assert math.isfinite(result.fun)
    assert math.isnan(result.fun_stderr) == (budget < 4)


@pytest.mark.parametrize("noise", [added, multiplied])
@pytest.mark.parametrize("budget", [100, 1000])
def test_the_standard_error_covers_the_truth(noise, budget):
    results = [run(Simulator(noise=noise, seed=s), seed=s, max_evals=budget) for s in range(200)]
    scores = np.array([(r.fun - sphere(r.x)) / r.fun_stderr for r in results])
    assert np.mean(abs(scores) <= 2.5) >= 0.95
    assert abs(scores.mean()) < 0.3


def test_without_noise_the_minimum_is_exact():
    result = run(sphere, max_evals=3000)
    assert result.fun == sphere(result.x) < 1e-12
    assert result.fun_stderr == 0


def test_with_no_budget_it_stops_by_itself():
    result = run(Simulator())
    assert result.stop == "agreement"
    assert sphere(result.x) < 0.15
    assert_honest(result)


def test_pure_noise_is_no_agreement():
    assert run(Simulator(lambda x: 0 * sphere(x))).stop == "max_evals"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("generations", [0, 12])
def test_the_closing_follows_the_last_generation(method, generations):
    result = run(Simulator(), method=method, max_generations=generations)
    assert (result.stop, result.nit) == ("max_generations", generations)
    assert_honest(result)


def test_lucky_draws_do_not_meet_the_target():
    f = Simulator()
    result = run(f, target=-0.5, max_evals=5000)
    assert min(f.draws) < -2
    assert result.stop == "max_evals"
    assert sphere(result.x) < 0.15


@pytest.mark.parametrize("method", ["auto", "de"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_mean_meets_the_target(method, sign):
    f = Simulator(lambda x: sign * sphere(x))
    result = run(f, method=method, target=sign, maximize=sign < 0, max_evals=20000)
    assert result.stop == "target"
    assert result.nfev < 10000
    assert sphere(result.x) < 1
    assert sign * result.fun + 2 * result.fun_stderr <= 1


def test_an_interrupted_run_passes_no_lucky_draw_off():
    f = Simulator()
    result = run(f, max_evals=20000, callback=lambda now: now.nfev > 4000)
    assert sphere(result.x) < 0.2
    assert result.fun > sphere(result.x) > min(f.draws)
    assert math.isnan(result.fun_stderr)


def test_a_space_of_one_point_is_measured():
    result = run(Simulator(), [(2, 2)] * 4)
    assert result.stop == "exhausted"
    assert_honest(result)
