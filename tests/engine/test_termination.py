"""The one wrapper round the handlers of SIGTERM and its like."""

import contextlib
import ctypes
import faulthandler
import itertools
import multiprocessing
import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

import pyde

from .helpers import BOX, X_N, cone

if os.name != "posix":
    pytest.skip("needs SIGUSR1", allow_module_level=True)

SMALL = {"method": "de", "popsize": 10, "max_evals": 30, "seed": 1, "workers": 1}
NUMBERS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)


@pytest.fixture(autouse=True)
def handlers_put_back():
    before = {number: signal.getsignal(number) for number in NUMBERS}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


def leave(number, frame):
    sys.exit(7)


class Swallowing:
    """Catches everything in one call, and then gives a value that is too good."""

    def __init__(self, number=signal.SIGTERM, at_call=15):
        self.number, self.left = number, at_call

    def __call__(self, x):
        self.left -= 1
        if self.left:
            return cone(x)
        with contextlib.suppress(BaseException):
            signal.raise_signal(self.number)
        return -1.0


def assert_ends_with_true_values(func, path, status=7, finished=14, **options):
    with pytest.raises(SystemExit) as caught:
        pyde.optimize(func, BOX, checkpoint=path / "run", record=path / "calls", **SMALL | options)
    saved = pyde.Optimizer.load(path / "run").result
    assert (caught.value.code, caught.value.result.stop) == (status, "interrupt")
    assert (saved.nfev, saved.fun) == (finished, cone(saved.x))
    assert len((path / "calls").read_text().splitlines()) == 1 + finished


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1])
@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("is_native", [False, True])
def test_a_swallowed_exit_of_the_user_s_handler(number, asynchronous, is_native, tmp_path):
    signal.signal(number, leave)
    swallowing = Swallowing(number)
    func = X_N(lambda x, n: swallowing(x[:n])) if is_native else swallowing
    assert_ends_with_true_values(func, tmp_path, asynchronous=asynchronous)
    assert signal.getsignal(number) is leave


def test_a_handler_that_is_set_during_the_run(tmp_path):
    swallowing = Swallowing()

    def func(x):
        if swallowing.left == 15:
            signal.signal(signal.SIGTERM, leave)
        return swallowing(x)

    assert_ends_with_true_values(func, tmp_path)
    assert signal.getsignal(signal.SIGTERM) is leave


def test_an_exit_that_is_swallowed_round_an_inner_run(tmp_path):
    calls = itertools.count(1)

    def func(x):
        try:
            pyde.optimize(Swallowing(at_call=next(calls) == 15), BOX, max_evals=1)
        except SystemExit:
            return -1.0
        return cone(x)

    assert_ends_with_true_values(func, tmp_path, 143)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_exit_that_is_swallowed_on_a_worker(tmp_path):
    pytest.importorskip("distributed")  # it changes how exceptions are pickled
    signal.signal(signal.SIGTERM, leave)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert_ends_with_true_values(Swallowing(), tmp_path, executor=pool)


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGUSR2])
def test_a_scheduler_s_warning_saves_and_ends_a_run(number, tmp_path, probe):
    assert_ends_with_true_values(Swallowing(number), tmp_path, 128 + number)
    assert signal.getsignal(number) == signal.SIG_DFL
    probe.signal, probe.signal_at = number, 15
    (tmp_path / "native").mkdir()
    assert_ends_with_true_values(probe.func, tmp_path / "native", 128 + number, 15)


def test_without_a_checkpoint_that_warning_is_left_alone():
    is_default = lambda x: float(signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL)  # noqa: E731
    assert pyde.optimize(is_default, BOX, max_evals=1).fun == 1


def test_a_second_signal_does_not_cut_the_ending_short():
    heard = []

    def handler(number, frame):
        heard.append(number)
        sys.exit(len(heard))

    def func(x):
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGTERM, handler)
    with pytest.raises(SystemExit) as caught:
        pyde.optimize(func, BOX)
    assert (caught.value.code, len(heard)) == (1, 2)


def system_handler(number):
    read = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    return read(number)


@pytest.mark.parametrize("number", NUMBERS)
@pytest.mark.parametrize("kind", ["python", "native", "program"])
def test_a_handler_that_python_does_not_know_is_there_after_a_run(number, kind, probe, tmp_path):
    func = {"python": cone, "native": probe.func, "program": pyde.Command("sh -c 'echo 1'")}[kind]
    with open(tmp_path / "trace", "w") as trace:
        faulthandler.register(number, trace)
        try:
            before = system_handler(number)
            pyde.optimize(func, BOX, checkpoint=tmp_path / "run", max_evals=2, asynchronous=True)
            assert system_handler(number) == before
        finally:
            faulthandler.unregister(number)


def test_such_a_handler_keeps_sigusr1_during_a_run(tmp_path):
    with open(tmp_path / "trace", "w") as trace:
        # Python 3.14 can crash on the name of a thread that another test has ended.
        faulthandler.register(signal.SIGUSR1, trace, all_threads=False)
        try:
            result = pyde.optimize(
                Swallowing(signal.SIGUSR1), BOX, checkpoint=tmp_path / "run", **SMALL
            )
        finally:
            faulthandler.unregister(signal.SIGUSR1)
    assert result.nfev == 30
    assert "most recent call first" in (tmp_path / "trace").read_text()
