"""Profile intervals against values that are worked out in other ways."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import pyde

T = np.linspace(0, 4, 15)
NOISE = 0.1 * np.random.default_rng(0).normal(size=T.size)
Z = stats.norm.ppf(0.975)
OPEN = (-math.inf, math.inf)


def decay(p):
    return p[0] * np.exp(-p[1] * T) + p[2] - (2 * np.exp(-0.7 * T) + 0.3 + NOISE)


def intervals(func, bounds, search=pyde.least_squares, **options):
    result = search(func, bounds, seed=1, max_evals=2000, **options)
    options.pop("x0", None)
    found = pyde.profile(func, bounds, result, **options)
    assert found.better is None
    return found


def table(found):
    return np.array(list(found.intervals.values()))


def at(point, func, bounds, **options):
    """A result that knows this point alone."""
    return pyde.optimize(func, bounds, x0=point, max_evals=1, **options)


def exact(design, y, level=0.95):
    estimate, squares = np.linalg.lstsq(design, y, rcond=None)[:2]
    dof = len(y) - design.shape[1]
    errors = np.sqrt(squares / dof * np.linalg.inv(design.T @ design).diagonal())
    return estimate[:, None] + np.outer(errors, stats.t.interval(level, dof))


@settings(max_examples=12)
@given(st.integers(1, 4), st.sampled_from([3, 10, 400]), st.floats(0.3, 0.999), st.integers(0, 99))
def test_a_linear_model_has_the_exact_intervals(count, dof, level, seed):
    rng = np.random.default_rng(seed)
    design = np.vander(np.linspace(0, 3, count + dof), count)
    y = design @ rng.normal(size=count) + 0.1 * rng.normal(size=count + dof)
    func, bounds = (lambda p: design @ p - y), [(-50, 50)] * count
    fit = pyde.least_squares(func, bounds, seed=seed, max_evals=500)
    found, wanted = table(pyde.profile(func, bounds, fit, level=level)), exact(design, y, level)
    assert np.all(abs(found - wanted) <= 1e-5 * np.diff(wanted))


def test_a_nonlinear_model_agrees_with_lmfit():
    lmfit = pytest.importorskip("lmfit")
    start = lmfit.create_params(a=2, k=0.7, c=0.3)
    peer = lmfit.Minimizer(lambda p: decay([p["a"], p["k"], p["c"]]), start)
    theirs = lmfit.conf_interval(peer, peer.leastsq(), sigmas=[0.95])
    wanted = [[low[1], high[1]] for low, _, high in theirs.values()]
    bounds = [(0, 10), pyde.Real(1e-3, 100, log=True), (-5, 5)]
    assert table(intervals(decay, bounds)) == pytest.approx(np.array(wanted), abs=2e-4)


@pytest.mark.parametrize(("loss", "outliers"), [("linear", 0), ("soft_l1", 0.15)])
def test_intervals_cover_the_truth_as_often_as_they_say(loss, outliers):
    """At 80%, where 150 trials can tell too wide from too narrow."""
    rng, t, bounds, covered = np.random.default_rng(1), np.linspace(0, 4, 25), [(0, 9)] * 2, 0
    for _ in range(150):
        y = 2 * np.exp(-0.7 * t) + rng.normal(0, np.where(rng.random(t.size) < outliers, 0.5, 0.05))

        def func(p, y=y):
            return p[0] * np.exp(-p[1] * t) - y

        options = dict(x0=[2, 0.7], max_evals=150, loss=loss, f_scale=0.05)
        fit = pyde.least_squares(func, bounds, **options)
        low, high = pyde.profile(func, bounds, fit, parameters=1, level=0.8).intervals[1]
        covered += low < 0.7 < high
    assert abs(covered / 150 - 0.8) < 0.09


@pytest.mark.parametrize("sign", [1, -1])
def test_a_likelihood_has_the_chi_square_interval(sign):
    y = 3 + 10 * NOISE

    def func(p):
        return -sign * stats.norm.logpdf(y, p["mean"], p["sd"]).sum()

    bounds = {"mean": (None, None), "sd": pyde.Real(0.01, 100, log=True)}
    result = at({"mean": y.mean(), "sd": y.std()}, func, bounds, maximize=sign < 0)
    found = pyde.profile(func, bounds, result, parameters="mean")
    reach = y.std() * math.sqrt(math.exp(Z**2 / y.size) - 1)
    assert found.intervals == {"mean": pytest.approx((y.mean() - reach, y.mean() + reach), 1e-4)}
    assert found.threshold == pytest.approx(result.fun + sign * Z**2 / 2)
    curve = found.curves["mean"]
    rises = y.size / 2 * np.log1p((curve.x - y.mean()) ** 2 / y.var())
    assert curve.fun == pytest.approx(result.fun + sign * rises, abs=1e-4)


def test_one_parameter_alone():
    def func(rate):
        return rate - 3 * math.log(rate)

    bounds = pyde.Real(1e-6, 1e6, log=True)
    wanted = [
        optimize.brentq(lambda rate: func(rate) - func(3) - Z**2 / 2, *ends)
        for ends in ((0.01, 3), (3, 99))
    ]
    found = pyde.profile(func, bounds, at(3, func, bounds))
    assert found.intervals[0] == pytest.approx(wanted, 1e-5)
    assert found.nfev < 30


@pytest.mark.parametrize(
    "ends", [(0.1, 10), (0, 10), (-10, 10), (0, 1e6), (0, None), pyde.Real(1e-3, 1e3, log=True)]
)
def test_a_product_is_open_for_both(ends):
    found = intervals(lambda p: p[0] * p[1] * T - 2 * T - NOISE, [ends] * 2, x0=[1, 1])
    assert found.intervals == {0: OPEN, 1: OPEN}
    assert str(found).count(" open") >= 4 and "inf" not in str(found)


def test_a_product_is_open_from_the_end_of_its_ridge():
    def func(p):
        return 50 * (p[0] * p[1] - 2) ** 2

    bounds = [(0.1, 10)] * 2
    found = pyde.profile(func, bounds, at([0.2, 10], func, bounds))
    assert found.intervals == {0: OPEN, 1: OPEN}
    assert found.curves[0].open == ("where x[1] meets its bound", "its bound")


def test_saturation_that_was_not_seen_is_open_above():
    def func(p):
        return p["top"] * T / (p["half"] + T) - 10 * T / (30 + T) - 0.1 * (-1) ** np.arange(15)

    found = intervals(func, dict.fromkeys(("top", "half"), pyde.Real(0.01, 1e4, log=True)))
    for low, high in found.intervals.values():
        assert 1 < low < 30 and high == math.inf


def test_a_bound_that_only_narrows_an_end_leaves_it_closed():
    def func(p):
        return (p[0] - p[1]) ** 2 / 2 + p[1] ** 2 / 2

    bounds = [(-9, 9), (-0.5, 9)]
    found = pyde.profile(func, bounds, at([0, 0], func, bounds))
    wanted = (-0.5 - math.sqrt(Z**2 - 0.25), math.sqrt(2) * Z)
    assert found.intervals[0] == pytest.approx(wanted, 1e-4)
    assert found.intervals[1] == pytest.approx((-math.inf, Z), 1e-4)
    assert "x[0]: the lower end depends on the bound of x[1]" in found.message


def test_a_weak_parameter_on_its_bound_does_not_open_an_end():
    """It gets there while the curve is flat, and the curve then rises for a reason of its own."""

    def func(p):
        return max(p[0] - 5, 0) ** 2 / 2 + 1e-3 * (p[1] - p[0] / 2) ** 2

    bounds = [(0, 20), (0, 1)]
    found = pyde.profile(func, bounds, at([0, 0], func, bounds), parameters=0)
    wanted = optimize.brentq(lambda a: func([a, 1]) - Z**2 / 2, 5, 9)
    assert found.intervals[0] == pytest.approx((-math.inf, wanted), 1e-4)


def test_an_end_is_open_where_the_model_fails_or_is_infeasible():
    def func(p):
        return math.nan if p[0] > 1 else p @ p / 2

    bounds, above = [(-9, 9)] * 2, lambda p: -1 - p[1]
    found = pyde.profile(func, bounds, at([0, 0], func, bounds), constraints=above)
    assert table(found) == pytest.approx(np.array([(-Z, math.inf), (-math.inf, Z)]), 1e-4)
    assert "the model fails" in found.curves[0].open[1]
    assert "the constraints are not met" in found.curves[1].open[0]


def test_scattered_failures_leave_the_ends_closed():
    def func(p):
        return math.nan if p[0] and hash(p[0]) % 1009 < 250 else p[0] ** 2 / 2

    for width in range(5, 15):
        found = pyde.profile(func, [(-width, 9)], at([0], func, [(-width, 9)]))
        assert found.intervals[0] == pytest.approx((-Z, Z), 1e-3)


@pytest.mark.parametrize(
    "constraint",
    [optimize.LinearConstraint([1, 1], 0, 0), {"type": "eq", "fun": lambda p: p[0] + p[1]}],
)
def test_an_equality_is_followed(constraint):
    y = T - 1 + NOISE
    found = intervals(lambda p: p[0] * T + p[1] - y, [(-5, 5)] * 2, constraints=constraint)
    slope = exact((T - 1)[:, None], y)[0]
    assert table(found) == pytest.approx(np.array([slope, -slope[::-1]]), abs=1e-4)


def test_a_refit_that_sticks_on_a_saddle_is_found_out():
    def func(p):
        return p[0] ** 2 / 2 + (1 - p[0] ** 2) * p[1] ** 2 + 4 * p[1] ** 4 * max(1, p[0] ** 2)

    def gradient(p):
        return [math.nan, 2 * (1 - p[0] ** 2) * p[1] + 16 * p[1] ** 3 * max(1, p[0] ** 2)]

    wanted = optimize.brentq(lambda a: a**2 / 2 - (a**2 - 1) ** 2 / (16 * a**2) - Z**2 / 2, 1, 3)
    bounds = [(-9, 9)] * 2
    found = pyde.profile(func, bounds, at([0, 0], func, bounds), parameters=0, jac=gradient)
    assert wanted > 1.03 * Z
    assert found.intervals[0] == pytest.approx((-wanted, wanted), 1e-3)


@pytest.mark.parametrize("options", [{}, {"method": "de", "x0": [[2], [-2]], "max_generations": 0}])
def test_a_separate_fit_widens_the_interval(options):
    y = 4 * T + NOISE

    def func(p):
        return p[0] ** 2 * T - y

    found = pyde.profile(func, [(-5, 5)], pyde.least_squares(func, [(-5, 5)], seed=1, **options))
    reach = math.sqrt(exact(T[:, None], y)[0, 1])
    assert found.intervals[0] == pytest.approx((-reach, reach), 1e-5)
    assert "joins separate fits" in found.message


def test_a_dose_response_goes_on_along_a_better_branch():
    """At low IC50s, a shallow curve from a higher top fits better than the steep one."""
    dose = np.linspace(-9, -4.5, 9)
    y = np.array([95.0, 100.0, 60.1, 29.7, 42.1, 48.2, 45.9, 35.6, 23.7])

    def func(p):
        return p[0] + (p[1] - p[0]) / (1 + 10 ** (p[3] * (dose - p[2]))) - y

    bounds = [(-20, 120), (50, 150), (-10, -3), (0.2, 5)]
    fit = pyde.least_squares(func, bounds, seed=1)
    found = pyde.profile(func, bounds, fit, parameters=2)
    witness = np.array([35.5, 139.5, -8.58, 0.7])
    assert np.sum(func(witness) ** 2) < found.threshold
    assert found.intervals[2][0] < witness[2]


def two_branches(p):
    """A ridge in p[1] parts the best point from a branch that is the lower one for p[0] > 1.5."""
    return min(p[0] ** 2 + p[1] ** 2, 2.25 + (p[0] - 1.5) ** 2 / 9 + (p[1] - 5) ** 2) / 2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_likelihood_goes_on_along_a_better_branch(sign):
    def func(p):
        return sign * two_branches(p)

    bounds = [(-9, 9), (-3, 8)]
    options = dict(method="de", x0=np.zeros((4, 2)), popsize=4, max_evals=400, maximize=sign < 0)
    result = pyde.optimize(func, bounds, **options)
    assert not result.population.any()
    found = pyde.profile(func, bounds, result, parameters=0)
    reach = 3 * math.sqrt(Z**2 - 2.25)
    assert found.intervals[0] == pytest.approx((1.5 - reach, 1.5 + reach), 1e-3)


def test_the_search_beyond_an_end_takes_no_more_calls_than_the_result_did():
    def calls(budget):
        result = pyde.optimize(func, bounds, x0=[0, 0], max_evals=budget, method="de", popsize=4)
        return pyde.profile(func, bounds, result, parameters=0).nfev

    def func(p):
        return p @ p / 2

    bounds = [(-9, 9)] * 2
    assert calls(1) < calls(20) <= calls(1) + 2 * 20
    assert calls(20_000) <= calls(1) + 2 * 50 * (2 + 2)


def test_one_curve_can_refute_anothers_interval():
    """The valley of a bends back, out of sight of a walk along b."""

    def func(p):
        return p[0] ** 2 / 50 + 50 * (p[1] - p[0] * math.sin(p[0])) ** 2

    bounds = [(-20, 20)] * 2
    found = pyde.profile(func, bounds, at([0, 0], func, bounds))
    assert found.intervals[0] == pytest.approx((-5 * Z, 5 * Z), 1e-3)
    assert found.intervals[1][0] < -4.8


def test_integers_are_refitted_too():
    y = 6 * T + NOISE
    bounds = {"n": pyde.Integer(1, 12), "a": (0.1, 2.5), "fixed": (1, 1)}
    fit = pyde.least_squares(lambda p: p["n"] * p["a"] * T - y, bounds, seed=1, max_evals=2000)
    found = pyde.profile(lambda p: p["n"] * p["a"] * T - y, bounds, fit)
    assert found.intervals == {"a": pytest.approx(exact(T[:, None], y)[0] / [12, 3], 1e-4)}


def test_a_better_point_is_announced():
    def func(p):
        return p @ p / 2

    found = pyde.profile(func, [(-9, 9)] * 2, at([1, 0.5], func, [(-9, 9)] * 2))
    assert found.better_fun == func(found.better) < 0.13
    assert found.message.startswith("A better fit was found")


def test_jitter_does_not_narrow_the_intervals():
    def rough(p):
        return decay(p) + 1e-7 * np.sin(1e11 * p.sum() * (1 + T))

    bounds = [(0, 10), (0, 10), (-5, 5)]
    smooth = table(intervals(decay, bounds))
    assert table(intervals(rough, bounds)) == pytest.approx(smooth, abs=1e-3)
