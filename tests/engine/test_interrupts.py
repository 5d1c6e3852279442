"""Ctrl-C and SIGTERM lose no work."""

import contextlib
import ctypes
import itertools
import multiprocessing
import signal
import threading
import time

import pytest

import pyde

from .helpers import BOX, X_N, Probe, Recorder, cone, fingerprint, output_of, run_python

pytestmark = pytest.mark.usefixtures("ctrl_c")


def signalling(number, at_call, seconds=0.0):
    calls = itertools.count(1)

    def objective(x):
        if next(calls) == at_call:
            signal.raise_signal(number)
        time.sleep(seconds)
        return cone(x)

    return objective


def interrupted(func, **options):
    with pytest.raises(KeyboardInterrupt) as caught:
        pyde.optimize(func, BOX, seed=1, **options)
    result = caught.value.result
    assert (result.stop, result.success, result.fun) == ("interrupt", False, cone(result.x))
    return result


@pytest.mark.parametrize("workers", [1, 4])
def test_ctrl_c_stops_a_native_run_when_the_calls_in_flight_end(probe, workers):
    probe.signal, probe.signal_at, probe.microseconds = signal.SIGINT, 9, 20_000
    result = interrupted(probe.func, method="de", popsize=500, workers=workers)
    assert 9 <= result.nfev == probe.calls < 9 + 2 * workers
    assert probe.in_flight == 0
    probe.microseconds = 0
    assert pyde.optimize(probe.func, BOX, max_evals=500, workers=workers).nfev == 500


def test_ctrl_c_keeps_the_best_of_any_phase(probe, method):
    probe.signal, probe.signal_at = signal.SIGINT, 777
    result = interrupted(probe.func, method=method, workers=1, max_evals=5000)
    recorder = Recorder()
    pyde.optimize(recorder, BOX, method=method, max_evals=5000, seed=1)
    assert (result.nfev, result.fun) == (777, min(recorder.values[:777]))


@pytest.mark.parametrize("workers", [1, 4])
def test_ctrl_c_stops_a_python_run(workers):
    recorder = Recorder(signalling(signal.SIGINT, 9, seconds=0.005))
    result = interrupted(recorder, method="de", popsize=5000, workers=workers)
    assert (result.nfev, result.fun) == (len(recorder.calls), min(recorder.values))
    assert result.nfev < 2500
    assert not any(thread.name.startswith("pyde") for thread in threading.enumerate())


def test_ctrl_c_is_not_swallowed_by_ctypes():
    objective = signalling(signal.SIGINT, 9)
    assert interrupted(X_N(lambda x, n: objective(x[:n])), workers=1).nfev == 8


def test_ctrl_c_in_a_batch_keeps_the_batches_before_it():
    objective = signalling(signal.SIGINT, 25)
    options = dict(method="de", popsize=10, vectorized=True)
    assert interrupted(lambda X: list(map(objective, X)), **options).nfev == 20


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_user_s_handler_stays_in_charge_and_changes_no_result(probe, number):
    heard = []
    probe.signal, probe.signal_at = number, 50
    options = dict(max_evals=500, seed=1)
    previous = signal.signal(number, lambda number, frame: heard.append(number))
    try:
        result = pyde.optimize(probe.func, BOX, workers=2, **options)
        signal.raise_signal(number)
    finally:
        signal.signal(number, previous)
    assert heard == [number] * 2
    assert fingerprint(result) == fingerprint(pyde.optimize(cone, BOX, **options))


def test_a_c_library_s_handler_is_left_as_it_is(library, probe):
    probe.signal, probe.signal_at = signal.SIGINT, 5
    library.set_detailed_handler()
    try:
        assert pyde.optimize(probe.func, BOX, max_evals=50, workers=1).nfev == 50
    finally:
        intact = library.remove_detailed_handler()
    assert intact and ctypes.c_int.in_dll(library, "last_signal").value == signal.SIGINT


def test_sigterm_is_given_back_after_a_run_unless_the_user_took_it():
    pyde.optimize(cone, BOX, max_evals=5)
    with pytest.raises(ZeroDivisionError):
        pyde.optimize(lambda x: 1 / 0, BOX)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    pyde.optimize(lambda x: signal.signal(signal.SIGTERM, print) and 0, BOX, max_evals=1)
    assert signal.signal(signal.SIGTERM, signal.SIG_DFL) is print


def test_sigterm_leaves_the_best_point_on_the_exit_and_in_the_checkpoint(library_path, tmp_path):
    source = """
        import signal, sys, pyde
        from helpers import BOX, Probe, cone

        def stubborn(x):
            try:
                return probe.func(x)
            except:
                return float("nan")

        for k, workers in enumerate([1, 4, 1, 4, 1]):
            probe = Probe.of(sys.argv[1], signal=signal.SIGTERM, signal_at=45, microseconds=1000)
            func = [probe.func, lambda x: probe.func(x), stubborn][k // 2]
            path = f"{sys.argv[2]}/{k}"
            try:
                pyde.optimize(func, BOX, method="de", workers=workers, checkpoint=path, seed=1)
            except SystemExit as error:
                result, saved = error.result, pyde.Optimizer.load(path).result
                assert result.fun == saved.fun == cone(result.x) and 44 <= result.nfev < 500
                print(error.code, result.stop)
    """
    assert output_of(source, library_path, tmp_path).splitlines() == ["143 interrupt"] * 5


@pytest.mark.parametrize("where", ["func", "batch", "constraints", "callback"])
def test_code_that_swallows_sigterm_is_not_called_again_nor_believed(where, tmp_path):
    calls = []

    def swallowing(honest, false_value):
        def function(x):
            calls.append(x)
            if len(calls) != 2:
                return honest(x)
            with contextlib.suppress(BaseException):
                signal.raise_signal(signal.SIGTERM)
            return false_value

        return function

    options, finished = {
        "func": (dict(func=swallowing(cone, -1.0)), 1),
        "batch": (dict(func=swallowing(lambda X: X.sum(1), [-99.0] * 10), vectorized=True), 10),
        "constraints": (dict(func=cone, constraints=swallowing(lambda x: 0.0, 1.0)), 0),
        "callback": (dict(func=cone, callback=swallowing(lambda state: False, False)), 30),
    }[where]
    path = tmp_path / "run"
    with pytest.raises(SystemExit) as caught:
        pyde.optimize(bounds=BOX, method="de", popsize=10, max_evals=30, checkpoint=path, **options)
    saved = pyde.Optimizer.load(path, constraints=options.get("constraints")).result
    assert (len(calls), caught.value.result.nfev, saved.nfev) == (2, finished, finished)
    assert pyde.optimize(cone, BOX, max_evals=5).nfev == 5


def test_sigterm_left_alone_ends_the_process_quietly(library_path):
    source = """
        import signal, sys, pyde
        from helpers import BOX, Probe
        pyde.optimize(Probe.of(sys.argv[1], signal=signal.SIGTERM, signal_at=45).func, BOX)
        print("went on")
    """
    done = run_python(source, library_path)
    assert (done.returncode, done.stdout) == (128 + signal.SIGTERM, "")
    assert "Traceback" not in done.stderr


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_the_objective_forks_dies_of_sigterm():
    def objective(x):
        context = multiprocessing.get_context("fork")
        child = context.Process(target=signal.raise_signal, args=(signal.SIGTERM,))
        child.start()
        child.join()
        return child.exitcode

    assert pyde.optimize(objective, BOX, max_evals=1).fun == -signal.SIGTERM


def test_a_run_off_the_main_thread_ignores_ctrl_c(library_path):
    probe, results = Probe.of(library_path, microseconds=1000), []
    thread = threading.Thread(
        target=lambda: results.append(pyde.optimize(probe.func, BOX, max_evals=200, workers=2))
    )
    thread.start()
    interrupted(Probe.of(library_path, signal=signal.SIGINT, signal_at=20, microseconds=999).func)
    thread.join()
    assert (results[0].nfev, results[0].stop) == (200, "max_evals")
