"""Python objectives: one point at a time, on threads and in batches."""

import dataclasses
import itertools
import math
import threading
import time
import traceback
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import pyde

from .helpers import BOX, MIXED, Recorder, cone, fingerprint, never_called


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"vectorized": True}])
@pytest.mark.parametrize(("args", "expected"), [((1, "b"), (1, "b")), (5, (5,)), ("ab", ("ab",))])
def test_args_follow_the_point(options, args, expected):
    seen = set()

    def objective(x, *rest):
        seen.add(rest)
        return x.sum(axis=-1)

    pyde.optimize(objective, BOX, args=args, max_evals=20, **options)
    assert seen == {expected}


@pytest.mark.parametrize(
    "two",
    [
        *(2, 2.0, np.float32(2), np.longdouble(2), np.uint8(2), Fraction(2), Decimal(2), [2]),
        *(np.array(2), np.array([2.0]), np.array([[2.0]]), pd.Series([2.0])),
    ],
    ids=lambda value: type(value).__name__,
)
def test_any_one_number_may_be_returned(two):
    result = pyde.optimize(lambda x: two, BOX, max_evals=5)
    assert (type(result.fun), result.fun, result.nfail) == (float, 2, 0)


def test_a_masked_value_is_a_failed_one():
    assert pyde.optimize(lambda x: np.ma.masked, BOX, max_evals=5).nfail == 5


@pytest.mark.parametrize(
    "wrong", [None, (1.0,), (1.0, 2.0), [1.0, 2.0], np.ones(2), [], "1.5", 1j, {}], ids=repr
)
def test_a_wrong_return_ends_the_run_at_once_and_is_shown(wrong):
    recorder = Recorder(lambda x: wrong if len(recorder.calls) == 3 else 1.0)
    with pytest.raises(TypeError, match="must return one number") as caught:
        pyde.optimize(recorder, BOX)
    assert repr(wrong) in str(caught.value)
    assert (len(recorder.calls), caught.value.result.nfev) == (4, 3)
    assert np.array_equal(caught.value.x, recorder.points[3])


def test_a_batch_holds_a_generation_with_a_point_per_row():
    recorder = Recorder(lambda X: X.sum(axis=1))
    options = dict(method="de", popsize=20, max_evals=65, vectorized=True)
    assert pyde.optimize(recorder, BOX, **options).nfev == 65
    assert [X.shape for X in recorder.points] == [(20, 3)] * 3 + [(5, 3)]


@pytest.mark.parametrize(
    ("bounds", "kind", "shape"),
    [
        (pyde.Real(0, 1), np.float64, (8,)),
        (pyde.Integer(0, 9), np.int64, (8,)),
        (pyde.Subset(9, size=3), np.int64, (8, 3)),
        (pyde.Permutation(4), np.int64, (8, 4)),
        (pyde.Subset(9, size=(1, 3)), list, None),
        (MIXED, list, None),
    ],
)
def test_a_batch_is_an_array_where_the_points_allow(bounds, kind, shape):
    recorder = Recorder(lambda X: [0] * len(X))
    pyde.optimize(recorder, bounds, method="de", popsize=8, max_evals=8, vectorized=True)
    (X,) = recorder.points
    assert (type(X), len(X)) == (list, 8) if kind is list else (X.dtype, X.shape) == (kind, shape)


@pytest.mark.parametrize(
    "form",
    [list, tuple, iter, pd.Series, lambda v: v[:, None], lambda v: np.repeat(v, 2)[::2]],
)
def test_a_batch_s_values_may_have_any_form(form):
    options = dict(max_evals=300, seed=1, vectorized=True)
    expected = fingerprint(pyde.optimize(lambda X: X.sum(axis=1), BOX, **options))
    assert fingerprint(pyde.optimize(lambda X: form(X.sum(axis=1)), BOX, **options)) == expected


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda X: X.sum(axis=0), r"shape \(3,\) for 10 points"),
        (lambda X: X.sum(), r"shape \(\) for 10 points"),
        (lambda X: X, r"shape \(10, 3\) for 10 points"),
        (lambda X: None, "returned None"),
        (lambda X: [None] * 10, r"returned \[None"),
    ],
)
def test_a_wrong_batch_is_refused(objective, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pyde.optimize(objective, BOX, method="de", popsize=10, vectorized=True)


@pytest.mark.parametrize("func", [None, 5, "sphere", 140000000000000])
def test_what_is_no_function_is_refused(func):
    with pytest.raises(TypeError, match=r"func=.* must be callable"):
        pyde.optimize(func, BOX)


def test_swapped_arguments_are_refused():
    with pytest.raises(TypeError, match="bounds=<function"):
        pyde.optimize(BOX, never_called)


def test_by_default_only_the_calling_thread_runs_python():
    threads = set()
    pyde.optimize(lambda x: threads.add(threading.get_ident()) or 0.0, BOX, max_evals=500)
    assert threads == {threading.get_ident()}


def test_a_closure_runs_on_as_many_threads_as_asked():
    meeting, threads = threading.Barrier(4, timeout=200), set()

    def objective(x):
        threads.add(threading.get_ident())
        meeting.wait()
        return cone(x)

    pyde.optimize(objective, BOX, method="de", popsize=12, max_evals=12, workers=4)
    assert len(threads) == 4
    assert not threads & {thread.ident for thread in threading.enumerate()}


def test_threads_keep_the_caller_s_numpy_error_state():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        pyde.optimize(lambda x: x[0] / 0, BOX, workers=2, max_evals=10)


@pytest.mark.parametrize("workers", [1, 4])
def test_an_exception_arrives_whole_with_the_point_and_the_best_so_far(method, workers):
    numbers, original, failed = itertools.count(1), ZeroDivisionError("no cells"), []

    def simulate(x):
        if next(numbers) == 230:
            failed.append(x)
            raise original
        return cone(x)

    recorder = Recorder(simulate)
    with pytest.raises(ZeroDivisionError) as caught:
        pyde.optimize(recorder, BOX, method=method, workers=workers, seed=1)
    error, result = caught.value, caught.value.result
    assert error is original and np.array_equal(error.x, failed[0])
    assert traceback.extract_tb(error.__traceback__)[-1].name == "simulate"
    assert (result.stop, result.success, result.nfev) == ("error", False, len(recorder.calls))
    assert result.fun == min(recorder.values) == cone(result.x)
    assert "error.result" in "".join(traceback.format_exception(error))


def test_no_call_starts_after_one_has_raised():
    meeting, started = threading.Barrier(4, timeout=200), []

    def objective(x):
        started.append(x)
        if meeting.wait() == 0:
            raise KeyError("first")
        time.sleep(0.2)
        return 1.0

    with pytest.raises(KeyError) as caught:
        pyde.optimize(objective, BOX, method="de", workers=4)
    assert (len(started), caught.value.result.nfev) == (4, 3)


def test_of_several_exceptions_the_point_goes_with_the_one_that_arrives():
    meeting = threading.Barrier(4, timeout=200)

    def objective(x):
        meeting.wait()
        raise KeyError(x)

    with pytest.raises(KeyError) as caught:
        pyde.optimize(objective, BOX, method="de", workers=4)
    assert np.array_equal(caught.value.x, caught.value.args[0])
    assert caught.value.result.x is None


@dataclasses.dataclass(frozen=True)
class FrozenError(Exception):
    code: int


@pytest.mark.parametrize("error", [StopIteration(), SystemExit(3), MemoryError()], ids=repr)
@pytest.mark.parametrize("workers", [1, 2])
def test_unusual_exceptions_arrive_too(error, workers):
    def objective(x):
        raise error

    with pytest.raises(type(error)) as caught:
        pyde.optimize(objective, BOX, workers=workers)
    assert caught.value is error and math.isnan(error.result.fun)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_that_takes_no_attribute_arrives(workers):
    def objective(x):
        raise FrozenError(3)

    with pytest.raises(FrozenError):
        pyde.optimize(objective, BOX, workers=workers)
