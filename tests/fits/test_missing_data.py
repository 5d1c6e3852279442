"""Residuals that no call gives."""

import ctypes
import warnings

import numpy as np
import pandas as pd
import pytest

import pyde

from ..engine.helpers import WITH_STATUS
from .decay import BOX, MEASURED, TIMES

GAPS = np.isin(np.arange(8), [0, 5])
NAMED = r"Of the 8 residuals, 2 were missing .* residuals\[0\], residuals\[5\]\. .* leave missing"
BUDGET = 20_000


def whole(x):
    return x[0] / (1 + x[1] * TIMES) - MEASURED


def gappy(x):
    return np.where(GAPS, np.nan, whole(x))


def assert_ends_early(func, **options):
    with pytest.raises(ValueError, match=NAMED) as caught:
        pyde.least_squares(func, BOX, max_evals=BUDGET, **options)
    assert caught.value.result.nfev < BUDGET / 10
    return caught.value.result


@pytest.mark.parametrize(
    "func",
    [
        gappy,
        lambda x: np.ma.array(whole(x), mask=GAPS),
        lambda x: pd.Series(whole(x), dtype="Float64").mask(GAPS),
        lambda x: pd.Series(whole(x), dtype=object).mask(GAPS, pd.NA),
        lambda x: [pd.NA if gap else each for gap, each in zip(GAPS, whole(x), strict=True)],
    ],
)
def test_every_mark_of_a_missing_value_is_understood(func):
    assert_ends_early(func)


@pytest.mark.parametrize(
    "options",
    [
        {"residual_count": 8},
        {"workers": 2},
        {"executor": "processes", "workers": 1},
        {"asynchronous": True},
        {"asynchronous": True, "workers": 2},
        {"method": "de"},
    ],
    ids=str,
)
def test_every_way_of_calling_ends_early(options):
    assert_ends_early(gappy, **options)


def test_a_vectorized_fit_ends_early():
    assert_ends_early(lambda points: np.array([gappy(x) for x in points]), vectorized=True)


@pytest.mark.parametrize("workers", [1, 2])
def test_native_code_ends_at_the_same_call_as_python(compile_c, workers):
    source = """
    int gappy(const double *x, int n, double *r, void *data) {
        for (int t = 1; t < 8; t++)
            if (t != 5)
                r[t] = x[0] - t;
        return 0;
    }"""
    native = pyde.Native(WITH_STATUS(("gappy", ctypes.CDLL(str(compile_c(source))))))
    result = assert_ends_early(native, residual_count=8, workers=workers, seed=1)
    assert result.nfev == assert_ends_early(gappy, residual_count=8, seed=1).nfev


def test_a_program_ends_early_or_names_them_when_its_budget_ends():
    program = pyde.Command(["sh", "-c", "echo NA 1 2 3 $1 NaN 6 7", "sh"])
    assert_ends_early(program, workers=1)
    with pytest.raises(RuntimeError, match=NAMED):
        pyde.least_squares(program, BOX, max_evals=10, workers=1)


def test_a_short_run_names_them_in_its_message():
    fit = pyde.least_squares(gappy, BOX, max_evals=20)
    assert not fit.success and "residuals[0], residuals[5]." in fit.message


def test_they_are_told_from_the_failures_of_the_model():
    def func(x):
        return np.nan if x[0] > 8 else np.where(x[1] * TIMES > 15, np.nan, gappy(x))

    with warnings.catch_warnings(action="ignore"):
        assert_ends_early(func)


def test_a_long_list_is_cut_short():
    fit = pyde.least_squares(lambda x: [x[0]] + [np.nan] * 99, BOX, max_evals=20)
    assert "residuals[5], and 94 more." in fit.message


@pytest.mark.parametrize(
    "lost",
    [
        lambda x: np.ones(8, bool),
        lambda x: np.arange(8) <= x[0] % 6,  # the first one always, and others at times
        lambda x: np.arange(8) == int(x[0]) % 8,
    ],
)
def test_a_model_that_is_slow_to_find_its_working_region_is_searched(lost):
    calls = []

    def func(x):
        calls.append(x)
        return np.where(lost(x) & (len(calls) < 400), np.nan, whole(x))

    with warnings.catch_warnings(action="ignore"):
        fit = pyde.least_squares(func, BOX, max_evals=3000)
    assert fit.fun == pytest.approx(pyde.least_squares(whole, BOX).fun)
    assert "missing" not in fit.message


def test_the_checkpoint_serves_the_mended_data(tmp_path):
    options = dict(seed=1, checkpoint=tmp_path / "fit.ckpt")
    assert_ends_early(gappy, **options)
    with warnings.catch_warnings(action="ignore"):  # of another objective
        fit = pyde.least_squares(lambda x: whole(x)[~GAPS], BOX, max_evals=BUDGET, **options)
    assert fit.success and fit.residuals.size == 6
