"""What a run says when its calls fail."""

import itertools
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import pyde

from .helpers import BOX, METHODS, X_N

pytestmark = pytest.mark.filterwarnings("error")


def working(is_up):
    """An objective whose calls work or fail by their number."""
    numbers = itertools.count()
    return lambda x: x[0] ** 2 + x[1] ** 2 if is_up(next(numbers)) else math.nan


def fading():
    return working(lambda number: number < 30)


def assert_outage_is_told(solve):
    with pytest.warns(RuntimeWarning, match=r"The last \d+ calls all failed") as said:
        result = solve()
    assert len(said) == 1
    assert "270 of 300 calls failed" in result.message and "calls all failed" in result.message
    return str(said[0].message)


@pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in METHODS),
        {"workers": 2},
        {"asynchronous": True},
        {"asynchronous": True, "workers": 2},
    ],
    ids=str,
)
def test_an_objective_that_stops_working_is_told_of(options):
    assert_outage_is_told(lambda: pyde.optimize(fading(), BOX, max_evals=300, **options))


def test_so_is_one_in_batches_or_on_an_executor():
    func, options = fading(), dict(bounds=BOX, max_evals=300)
    assert_outage_is_told(
        lambda: pyde.optimize(lambda X: [*map(func, X)], vectorized=True, **options)
    )
    with ThreadPoolExecutor(1) as pool:
        assert_outage_is_told(lambda: pyde.optimize(fading(), executor=pool, **options))


@pytest.mark.parametrize("asynchronous", [False, True])
def test_so_is_native_code(asynchronous):
    func = fading()
    native = pyde.Native(X_N(lambda x, n: func(x)))
    options = dict(max_evals=300, workers=1, asynchronous=asynchronous)
    assert_outage_is_told(lambda: pyde.optimize(native, BOX, **options))


def test_so_is_a_program_with_its_own_words(tmp_path):
    script = "echo >>n; [ $(wc -l <n) -le 30 ] || { echo no licence >&2; exit 1; }; echo $1"
    program = pyde.Command(["sh", "-c", script, "sh"], cwd=tmp_path)
    notice = assert_outage_is_told(lambda: pyde.optimize(program, BOX, max_evals=300, workers=1))
    assert "standard error: no licence" in notice


@pytest.mark.parametrize("asynchronous", [False, True])
def test_so_is_one_that_is_asked_and_told(asynchronous):
    def solve():
        func, optimizer = fading(), pyde.Optimizer(BOX, max_evals=300, asynchronous=asynchronous)
        while not optimizer.done:
            if asynchronous:
                trial = optimizer.ask_one()
                optimizer.tell_one(trial.id, func(trial.x))
            else:
                optimizer.tell([*map(func, optimizer.ask())])
        return optimizer.result

    assert_outage_is_told(solve)


def test_the_warning_comes_while_budget_is_left():
    options = dict(method="de", popsize=10, max_evals=5000, callback=lambda state: None)
    with pytest.raises(RuntimeWarning) as caught:
        pyde.optimize(working(lambda number: number < 1000), BOX, **options)
    assert caught.value.result.nfev < 1100


def test_a_short_run_that_ends_in_failures_has_the_doubt():
    with warnings.catch_warnings(action="ignore"):
        result = pyde.optimize(fading(), BOX, max_evals=50)
    assert "The last 20 calls all failed" in result.message


def test_the_doubt_outlives_a_checkpoint(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        func = working(lambda number: number < 200)
        pyde.optimize(func, BOX, max_evals=300, checkpoint=tmp_path / "run")
    assert "The last 100 calls" in pyde.Optimizer.load(tmp_path / "run").result.message


def test_an_objective_that_has_never_worked_gets_one_warning():
    with pytest.warns(RuntimeWarning, match=r"All \d{3} calls so far") as said:
        pyde.optimize(lambda x: math.nan, BOX, method="de", max_evals=5000)
    assert len(said) == 1


def test_scattered_failures_are_a_doubt_only_if_nearly_all_calls_fail():
    rarely = pyde.optimize(working(lambda number: number % 10 == 9), BOX, max_evals=300)
    assert "270 of 300 calls failed" in rarely.message
    often = pyde.optimize(working(lambda number: number % 2), BOX, max_evals=300)
    assert "failed" not in often.message


def test_failures_no_longer_than_earlier_ones_are_no_outage():
    result = pyde.optimize(working(lambda number: number % 200 >= 100), BOX, max_evals=1100)
    assert "failed" not in result.message


@pytest.mark.parametrize("method", ["auto", "de"])
def test_a_large_failing_region_is_searched_in_silence(method):
    result = pyde.optimize(lambda x: x @ x if abs(x[0]) < 0.5 else math.nan, BOX, method=method)
    assert result.nfail and result.fun < 1e-3 and "failed" not in result.message
