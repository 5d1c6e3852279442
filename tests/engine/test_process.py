"""A run among others in its process: forks, nesting, BLAS, imports and memory."""

import gc
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

import pyde
from pyde._system import thread_pools

from .helpers import BOX, METHODS, MIXED, X_N, cone, fingerprint, output_of


def test_a_threaded_run_works_again_in_the_child_of_a_fork(library_path):
    source = """
        import multiprocessing, sys, pyde
        from helpers import BOX, Probe, fingerprint

        def solve(_=None):
            probe = Probe.of(sys.argv[1], microseconds=500)
            result = pyde.optimize(probe.func, BOX, max_evals=200, workers=4, seed=1)
            return fingerprint(result), probe.most_in_flight > 1

        before = solve()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            children = pool.map_async(solve, range(2)).get(timeout=200)
        print(before[1], children == [before] * 2, solve() == before)
    """
    assert output_of(source, library_path) == "True True True"


@pytest.mark.parametrize("outer", ["python", "threads", "native"])
def test_an_objective_may_call_pyde(library, outer):
    def inner(x, func):
        bounds = [(x[0], x[0]), (-2, 3)]
        return pyde.optimize(func, bounds, max_evals=60, workers=2, seed=2).fun

    options = dict(max_evals=40, seed=1)
    expected = fingerprint(pyde.optimize(inner, BOX, args=(cone,), **options))
    func = lambda x, n=None: inner(x, library.x_n)  # noqa: E731
    func, workers = (X_N(func) if outer == "native" else func), (1 if outer == "python" else 3)
    assert fingerprint(pyde.optimize(func, BOX, workers=workers, **options)) == expected


def test_an_inner_run_s_exception_can_be_handled_by_the_outer_objective():
    def objective(x, n):
        try:
            pyde.optimize(X_N(lambda x, n: 1 / 0), BOX, workers=1)
        except ZeroDivisionError:
            return 5.0

    assert pyde.optimize(X_N(objective), BOX, max_evals=10, workers=2).fun == 5


def test_runs_on_several_threads_do_not_disturb_each_other(library, method):
    meeting = threading.Barrier(3, timeout=200)

    def solve(seed, callback=None):
        options = dict(method=method, max_generations=20, workers=2, seed=seed)
        return fingerprint(pyde.optimize(library.x_n, MIXED, callback=callback, **options))

    def in_step(state):
        meeting.wait()

    hook = sys.unraisablehook
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solve, range(3), [in_step] * 3)) == list(map(solve, range(3)))
    assert sys.unraisablehook is hook


def in_other_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


@pytest.fixture
def blas_threads(monkeypatch):
    """Reads BLAS's thread counts, which start at 4 on what passes for a machine of 4 cores."""
    blas = ThreadpoolController().select(user_api="blas")
    if not blas.lib_controllers:
        pytest.skip("NumPy's BLAS has no thread pool that can be controlled")
    monkeypatch.setattr(thread_pools, "usable_cores", lambda: 4)
    # On a thread that ends, since threadpoolctl 3.8 would heed no other until the test is over.
    limiter = in_other_thread(lambda: blas.limit(limits=4))
    yield lambda: {pool.num_threads for pool in blas.lib_controllers}
    in_other_thread(limiter.restore_original_limits)


@pytest.mark.parametrize(("workers", "share"), [(1, 4), (2, 2), (3, 1), (7, 1)])
@pytest.mark.parametrize("native", [False, True])
def test_blas_is_capped_for_the_run_and_restored(blas_threads, workers, share, native):
    seen = set()

    def objective(x, n=None):
        seen.update(blas_threads())
        return (np.eye(3) @ x[:3]).sum()

    pyde.optimize(X_N(objective) if native else objective, BOX, max_evals=50, workers=workers)
    assert (seen, blas_threads()) == ({share}, {4})


def test_blas_is_restored_after_an_error_and_not_by_an_inner_run(blas_threads):
    def objective(x):
        pyde.optimize(cone, BOX, max_evals=5, workers=2)
        raise KeyError(blas_threads())

    with pytest.raises(KeyError) as caught:
        pyde.optimize(objective, BOX, workers=4)
    assert (caught.value.args[0], blas_threads()) == ({1}, {4})


def test_after_a_run_any_thread_can_limit_blas_and_any_run_caps_it(blas_threads):
    def run():
        seen = set()
        pyde.optimize(lambda x: seen.update(blas_threads()) or 0, BOX, max_evals=9, workers=4)
        return seen

    def limit():
        with ThreadpoolController().limit(limits=3, user_api="blas"):
            return blas_threads()

    assert [run(), in_other_thread(run), in_other_thread(limit), limit()] == [{1}, {1}, {3}, {3}]
    assert blas_threads() == {4}


def test_blas_is_restored_by_the_last_of_two_runs_that_overlap(blas_threads):
    first_began, second_began, seen = threading.Event(), threading.Event(), set()

    def early(x):
        first_began.set()
        return float(second_began.wait(200))

    def late(x):
        second_began.set()
        first.result()
        return seen.update(blas_threads()) or 0

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(pyde.optimize, early, BOX, max_evals=4, workers=4)
        first_began.wait(200)
        pyde.optimize(late, BOX, max_evals=4, workers=4)
        assert (seen, blas_threads()) == ({1}, {4})


def test_openmp_is_capped_on_every_thread_that_calls_the_objective(monkeypatch):
    openmp, seen = ThreadpoolController().select(user_api="openmp"), set()
    monkeypatch.setattr(thread_pools, "usable_cores", lambda: 2)

    def objective(x):
        seen.update(pool.num_threads for pool in openmp.lib_controllers)
        return 0.0

    with openmp.limit(limits=4):
        pyde.optimize(objective, BOX, max_evals=2000, workers=2)
        assert (seen, {pool.num_threads for pool in openmp.lib_controllers}) == ({1}, {4})


def test_importing_and_a_plain_run_load_nothing_heavy_and_change_nothing():
    source = """
        import os, signal, sys, threading, numpy

        def state():
            handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
            return dict(os.environ), handlers, sys.unraisablehook, threading.active_count()

        before, modules = state(), set(sys.modules)
        import pyde
        pyde.optimize(sum, [(0, 1)], max_evals=50)
        added = {name.split(".")[0] for name in sys.modules.keys() - modules}
        slow = added & {"concurrent", "multiprocessing", "subprocess", "json", "logging"}
        others = {name for name in added - sys.stdlib_module_names if "cython" not in name}
        print(state() == before, *sorted(slow | others - {"numpy"}))
    """
    assert output_of(source) == "True pyde"


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="reads Linux's /proc")
def test_many_tiny_runs_leak_nothing(library):
    def held():
        gc.collect()
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()  # new in 3.13
        with open("/proc/self/statm") as file:
            resident = int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        return np.array([resident, sys.getallocatedblocks(), len(os.listdir("/proc/self/fd"))])

    failing = X_N(lambda x, n: 1 / 0)

    def runs(count):
        for method in METHODS * count:
            options = dict(method=method, popsize=8, max_evals=12, workers=1)
            pyde.optimize(cone, BOX, constraints=library.x_n, **options)
            pyde.optimize(library.x_n, MIXED, **options)
            for func, bounds in ((failing, BOX), (cone, [(1, 0)])):
                with pytest.raises((ZeroDivisionError, ValueError)):
                    pyde.optimize(func, bounds, **options)

    runs(10)
    before = held()
    runs(100)
    resident, blocks, files = held() - before
    assert resident < 300_000 and blocks < 90 and files == 0
