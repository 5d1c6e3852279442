"""Fits and their errors are right in any units and any box."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pyde
from benchmarks._curves import FAMILIES, draw, judge

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the models overflow

# Those whose terms cannot change places, and that have no aliases.
PLAIN = [
    "power law",
    "weibull",
    "hill",
    "stretched decay",
    "lognormal peak",
    "von bertalanffy",
    "ricker",
    "switch in clock time",
    "parabola in years",
    "planck",
    "growth in years",
]
TIGHT, GENEROUS, CARELESS = range(3)
EXPONENTS = st.integers(-12, 12)


def assert_is_the_best_fit(case, x, stderr):
    errors = case.errors(case.best)
    assert np.all(abs(x - case.best) < 0.01 * errors)
    assert_allclose(stderr, errors, rtol=0.01)


@settings(max_examples=40)
@given(st.sampled_from(PLAIN), st.integers(0, 29), st.lists(EXPONENTS, min_size=5, max_size=5))
def test_units_change_nothing(family, seed, exponents):
    case = draw(family, seed)
    *units, data_unit = 10.0 ** np.array(exponents[: len(case.best) + 1])
    fit = pyde.least_squares(
        lambda p: case.residuals(p / units) * data_unit, (case.bounds.T * units).T, seed=seed
    )
    assert_is_the_best_fit(case, fit.x / units, fit.stderr / units)


@settings(max_examples=40)
@given(st.sampled_from(PLAIN), st.integers(0, 29), st.integers(0, 3))
def test_a_thousandfold_bound_changes_nothing(family, seed, place):
    case = draw(family, seed)
    bounds = case.bounds.copy()
    ends = bounds[place % len(bounds)]
    far = np.argmax(abs(ends))
    ends[far] += 999 * (ends[far] - ends[1 - far])
    fit = pyde.least_squares(case.residuals, bounds, seed=seed)
    assert_is_the_best_fit(case, fit.x, fit.stderr)


@settings(max_examples=40)
@given(st.sampled_from(PLAIN[:7]), st.integers(0, 29), st.sampled_from([10, 100, 1e4]))
def test_with_rounded_output_an_error_is_right_or_withheld_for_that_reason(family, seed, fineness):
    case = draw(family, seed)
    digit = np.sqrt(case.squares(case.best) / len(case.y)) / fineness
    fit = pyde.least_squares(
        lambda p: np.round(case.model(p) / digit) * digit - case.y, case.bounds, seed=seed
    )
    if np.isfinite(fit.stderr).all():
        assert_allclose(fit.stderr, case.errors(fit.x), rtol=0.05)
    else:
        assert "so rough" in fit.message and not np.isfinite(fit.stderr).any()


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "resonance"])
def test_careless_bounds(family):
    case = draw(family, CARELESS)
    fit = pyde.least_squares(case.residuals, case.bounds, seed=1)
    assert judge(case, fit.x, fit.stderr) == "right"


@pytest.mark.parametrize("family", ["hill", "weibull", "ricker", "planck", "parabola in years"])
@pytest.mark.parametrize("style", [GENEROUS, CARELESS])
def test_optimize_finds_the_fit_from_the_sum_alone(family, style):
    case = draw(family, style)
    assert judge(case, pyde.optimize(case.squares, case.bounds, seed=1).x, None) == "right"


@pytest.mark.parametrize("options", [{}, {"loss": "huber", "f_scale": 1e3}, {"cache": True}])
def test_a_prefactor_of_1e_minus_42(options):
    year = np.arange(1990, 2021.0)
    y = 100 * np.exp(0.05 * (year - 1990)) + np.random.default_rng(1).normal(0, 1e-3, year.size)
    fit = pyde.least_squares(
        lambda p: p[0] * np.exp(p[1] * year) - y, [(0, 1000), (0, 0.2)], **options
    )
    assert_allclose(fit.x, [100 * np.exp(-99.5), 0.05], rtol=1e-3)
    assert np.isfinite(fit.stderr).all() and not fit.at_bounds and "exact" not in fit.message


@pytest.mark.parametrize("span", [10, 600, 86_400])
def test_a_line_against_unix_time(span):
    t = 1.7e9 + np.linspace(0, span, 100)
    y = 20 + 6 * (t - t[0]) / span + np.random.default_rng(1).normal(0, 0.1, t.size)
    centred = t - t.mean()
    slope = centred @ y / (centred @ centred)
    least = np.sum((y - y.mean() - slope * centred) ** 2)
    bounds = [(-1, 1), (-1e10, 1e10)]
    fit = pyde.least_squares(lambda p: p[0] * t + p[1] - y, bounds)
    assert fit.x[0] == pytest.approx(slope, rel=1e-4)
    assert fit.stderr[0] == pytest.approx(np.sqrt(least / 98 / (centred @ centred)), rel=1e-3)
    if span >= 600:
        plain = pyde.optimize(lambda p: np.sum((p[0] * t + p[1] - y) ** 2), bounds)
        assert plain.fun == pytest.approx(least, rel=1e-3)


def test_a_range_that_is_meant_as_written_is_still_searched():
    x = np.linspace(0, 1000, 1000)
    y = 10 * np.exp(-0.5 * ((x - 931) / 1.5) ** 2) + np.random.default_rng(1).normal(0, 0.2, x.size)
    fit = pyde.least_squares(
        lambda p: p[0] * np.exp(-0.5 * ((x - p[1]) / p[2]) ** 2) - y, [(0, 50), (0, 1000), (0, 50)]
    )
    # For a Gaussian line, the place's variance is 2 sigma^2 width / (height^2 sqrt(pi)).
    assert fit.x[1] == pytest.approx(931, abs=0.1) and "rough" not in fit.message
    assert fit.stderr[1] == pytest.approx(0.02 * np.sqrt(3 / np.sqrt(np.pi)), rel=0.1)


def test_linear_parameters_are_solved_for_within_their_bounds():
    x, seen = np.linspace(0, 5, 30), []

    def residuals(p):
        seen.append(p.copy())
        return p[0] * np.exp(-p[1] * x) + p[2] - (3 * np.exp(-x) - 0.2)

    bounds = np.array([(0.5, 100), (0, 100), (0, 100)])
    fit = pyde.least_squares(residuals, bounds)
    pinned = pyde.least_squares(residuals, [*bounds[:2], (0, 0)])
    assert fit.x[2] == 0 and fit.at_bounds == [2] and fit.fun == pytest.approx(pinned.fun)
    assert np.all((bounds[:, 0] <= seen) & (seen <= bounds[:, 1]))


def test_a_small_optimum_under_a_constraint():
    def cost(x):
        return (x[0] / 1e-7 - 2) ** 2 + (x[1] - 2) ** 2

    result = pyde.optimize(cost, [(0, 1), (0, 5)], constraints=lambda x: x[0] / 1e-7 + x[1] - 2)
    assert result.fun == pytest.approx(2, rel=1e-6) and "bound" not in result.message
