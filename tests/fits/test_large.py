"""Fits with so many parameters that their steps are cheaper ones."""

import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

import pyde

from .regressions import regression_errors


def linear_problem(count):
    random = np.random.default_rng(count)
    design = random.normal(size=(2 * count, count))
    return design, design @ np.linspace(-1, 1, count) + random.normal(0, 0.1, 2 * count)


def test_a_large_fit_has_the_textbook_errors():
    design, y = linear_problem(200)
    fit = pyde.least_squares(lambda p: design @ p - y, [(-5, 5)] * 200, max_evals=4000)
    assert_allclose(fit.stderr, regression_errors(design, y), rtol=1e-5)


def test_a_large_fit_finds_the_bounds_that_hold():
    design, y = linear_problem(200)
    options = dict(jac=lambda p: design, max_evals=300)
    fit = pyde.least_squares(lambda p: design @ p - y, [(-0.5, 5)] * 200, **options)
    assert fit.fun == pytest.approx(2 * lsq_linear(design, y, (-0.5, 5)).cost, rel=1e-6)


@pytest.mark.parametrize("loss", ["linear", "soft_l1"])
def test_above_1000_reals_the_descent_follows_jac(loss):
    centre, weights = np.linspace(-1, 1, 1001), np.logspace(0, 1, 1001)
    jacobian = np.diag(weights)
    options = dict(jac=lambda p: jacobian, loss=loss, x0=0 * centre, max_evals=400)
    fit = pyde.least_squares(lambda p: weights * (p - centre), [(-5, 5)] * 1001, **options)
    assert_allclose(fit.x, centre, atol=1e-3)


def test_an_interrupt_does_not_wait_for_the_errors_of_a_large_fit():
    calls = []

    def residuals(p):
        calls.append(1)
        if len(calls) == 1500:
            signal.raise_signal(signal.SIGINT)
        return np.append(p - 1, 1)

    with pytest.raises(KeyboardInterrupt) as caught:
        pyde.least_squares(residuals, [(-5, 5)] * 600)
    assert "would have delayed the interrupt" in caught.value.result.message
