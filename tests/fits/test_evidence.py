"""What counts as evidence of a minimum, and what a run says where it has none."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyde

from .regressions import BOX, DESIGN, NOISE, X, Y, line, regression_errors

AGREED = "found the same minimum"


@pytest.mark.parametrize("seed", range(8))
def test_descents_that_slide_into_a_corner_do_not_end_the_search(seed):
    t = np.linspace(0.3, 10, 60)
    y = 3 * np.exp(-t / 2) - 5 * np.exp(-t / 10)
    fit = pyde.least_squares(
        lambda p: p[0] * np.exp(-t / p[2]) + p[1] * np.exp(-t / p[3]) - y,
        [(0, 100), (-100, 0), (0.1, 100), (0.1, 100)],
        seed=seed,
    )
    assert_allclose(fit.x, [3, -5, 2, 10], rtol=1e-6)


@pytest.mark.parametrize("solve", [pyde.least_squares, pyde.optimize])
def test_a_bound_is_searched_for_longer_and_is_not_called_a_minimum(solve):
    def curve(p):
        return p[0] ** 2 * X + p[1] - Y

    func = curve if solve is pyde.least_squares else lambda p: curve(p) @ curve(p)
    inside, held = solve(func, BOX), solve(func, [(0, 5), (1.5, 5)])
    assert AGREED in inside.message and AGREED not in held.message
    assert held.stop == "agreement" and "found nothing better" in held.message
    assert held.nfev > 6000 > inside.nfev


def test_a_linear_fit_on_a_bound_has_no_other_minimum():
    fit = pyde.least_squares(line, [(0, 5), (1.5, 5)])
    assert AGREED in fit.message and fit.at_bounds == [1] and fit.nfev < 1000


@pytest.mark.parametrize("seed", range(4))
def test_a_saturated_curve_is_not_the_answer(seed):
    year = np.arange(1997, 2013.0)
    count = 25600 / (1 + np.exp(0.39 * (2001.7 - year)))
    fit = pyde.least_squares(
        lambda p: p[0] / (1 + np.exp(np.minimum(p[1] - p[2] * year, 700))) - count,
        [(0, 1e5), (0, 5000), (0, 2)],
        seed=seed,
    )
    assert_allclose(fit.x, [25600, 0.39 * 2001.7, 0.39], rtol=1e-6)


def test_a_plateau_is_searched_to_the_end_and_the_data_are_not_blamed():
    y = 5 * np.exp(-0.5 * ((X - 2) / 0.5) ** 2) + NOISE

    def residuals(p):  # the peak is always far from the data
        return p[0] + 5 * np.exp(-0.5 * ((X - p[1]) / 0.5) ** 2) - y

    fit = pyde.least_squares(residuals, [(-10, 10), (100, 200)])
    assert (fit.stop, fit.unidentified) == ("max_evals", [1]) and "no effect" in repr(fit)
    assert "do not depend on variable 1" in fit.message and "plateau" in fit.message
    assert "the data do not" not in fit.message


@pytest.mark.parametrize(
    "shape",
    [lambda x: x > 0, np.sign, lambda x: np.floor(x / 4)],
    ids=["threshold", "sign", "floor"],
)
def test_the_place_of_a_jump_has_no_standard_error(shape):
    y = 1 + 0.5 * shape(X - 2.4) + NOISE
    fit = pyde.least_squares(lambda p: p[1] + p[2] * shape(X - p[0]) - y, [(0, 4), (-5, 5), (0, 5)])
    design = np.column_stack([np.ones_like(X), shape(X - 2.4)])
    assert X[17] <= fit.x[0] <= X[18] and np.isnan(fit.stderr[0]) and fit.unidentified == []
    assert_allclose(fit.stderr[1:], regression_errors(design, y), rtol=1e-6)
    assert "change in jumps" in fit.message and "no derivative" in repr(fit)


@pytest.mark.parametrize("options", [{}, {"method": "de"}, {"jac": True}])
def test_a_residual_with_a_weight_of_0_is_no_observation(options):
    weights = 1.0 * (np.arange(X.size) % 3 > 0)
    if "jac" in options:
        options = {"jac": lambda p: weights[:, None] * DESIGN}
    fit = pyde.least_squares(lambda p: weights * line(p), BOX, **options)
    assert fit.dof == 18
    assert_allclose(fit.stderr, regression_errors(DESIGN[weights > 0], Y[weights > 0]), rtol=1e-6)


def test_a_residual_that_the_fit_brings_to_0_is_an_observation():
    design = np.column_stack([DESIGN, np.arange(X.size) == 4])
    fit = pyde.least_squares(lambda p: design @ p - Y, [*BOX, (-5, 5)])
    assert fit.dof == 27


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [{}, {"max_evals": 3000}, {"method": "de", "polish": True}])
def test_a_singular_likelihood_is_doubted(options, seed):
    heights = np.array([160, 163, 166, 170, 170, 170, 171, 175, 181.0])

    def misfit(p):
        with np.errstate(all="ignore"):
            narrow = np.exp(-0.5 * ((heights - p[0]) / p[1]) ** 2) / p[1]
            return -np.log(narrow + np.exp(-0.5 * ((heights - 170) / 7) ** 2) / 7).sum()

    result = pyde.optimize(misfit, [(169, 171), (0, 10)], seed=seed, **options)
    assert result.x[1] < 1e-6
    assert "may be singular" in result.message or "lower bound of variable 1" in result.message


def test_a_tiny_value_that_restarts_confirm_is_not_on_its_bound():
    result = pyde.optimize(lambda x: 1 + np.log(x[0] / 3e-14 + 1e-300) ** 2, [(0, 1)])
    assert result.x[0] == pytest.approx(3e-14, rel=1e-5)
    assert result.message == "Independent restarts found the same minimum."


def test_a_model_that_works_only_near_its_fit_has_standard_errors():
    best = np.polyfit(X, Y, 1)

    def fragile(p):
        return line(p) if np.all(abs(p - best) < 1e-6) else np.nan * X

    fit = pyde.least_squares(fragile, [(0, 500)] * 2, x0=best, max_evals=200)
    assert_allclose(fit.stderr, regression_errors(), rtol=1e-5)
