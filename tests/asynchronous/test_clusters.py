"""Asynchronous runs on a real Dask cluster and real MPI ranks, all on this machine."""

import threading

import pytest

import pyde
from pyde._executors import Dispatcher

from ..cluster.objectives import BOX, run_python, wait_until
from ..cluster.test_dask import client  # noqa: F401
from ..cluster.test_mpi import ON_THREE_RANKS, mpi_script
from ..cluster.test_mpi import pytestmark as needs_mpi
from .helpers import RUN, die, fail, lines, logged, straggling, troubled


@pytest.fixture
def on_dask(client, tmp_path):  # noqa: F811
    """Runs an objective that logs its calls, and returns the result and their number."""

    def run(func, *args, executor=client, **options):
        log = tmp_path / "log"
        result = pyde.optimize(func, BOX, args=(log, *args), executor=executor, **options, **RUN)
        return result, len(lines(log))

    run.client = client
    return run


def test_a_slow_call_holds_up_only_its_own_worker(on_dask):
    result, calls = on_dask(straggling, 200, 1300, max_evals=1500)
    assert result.nfev == calls == 1500


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_stop_drops_no_running_task(on_dask, wrapped):
    executor = on_dask.client.get_executor(pure=False) if wrapped else on_dask.client
    result, calls = on_dask(logged, 0.01, executor=executor, callback=lambda s: s.nfev > 40)
    assert (result.stop, result.nfev) == ("callback", calls)


def test_an_exception_loses_no_call(on_dask, tmp_path):
    with pytest.raises(ArithmeticError) as caught:
        on_dask(troubled, fail)
    assert caught.value.result.nfev == len(lines(tmp_path / "log"))


def test_a_dead_worker_is_survived(on_dask):
    assert on_dask(troubled, die, max_evals=200)[0].nfev == 200


def test_the_search_follows_a_cluster_that_is_empty_grows_and_shrinks(
    on_dask, monkeypatch, tmp_path
):
    cluster, sizes, fill = on_dask.client.cluster, [], Dispatcher._fill_slots
    monkeypatch.setattr("pyde._executors._pace.Pace.plan", lambda *_: None)
    monkeypatch.setattr(
        Dispatcher, "_fill_slots", lambda self, run: (fill(self, run), sizes.append(self.workers))
    )
    cluster.scale(0)
    wait_until(lambda: not on_dask.client.nthreads() and not cluster.workers)
    on_dask(logged, executor=None, max_evals=1, checkpoint=tmp_path / "run")
    result, calls = on_dask(logged, max_time=0.5, checkpoint=tmp_path / "run")
    assert (result.stop, result.nfev, calls) == ("max_time", 1, 1)

    def resize():
        for count in (2, 1):
            cluster.scale(count)
            wait_until(lambda count=count: sizes[-1] == count, 100)

    resizer = threading.Thread(target=resize)
    resizer.start()
    result, _ = on_dask(logged, 0.02, max_time=200, callback=lambda _: not resizer.is_alive())
    cluster.scale(2)
    assert result.stop == "callback" and (sizes[0], max(sizes), sizes[-1]) == (1, 2, 1)


@needs_mpi
def test_mpi(tmp_path):
    script = """
from tests.asynchronous.helpers import *
if __name__ == "__main__":
    slow, bad = (Path(sys.argv[1], name) for name in ("slow", "bad"))
    with MPIPoolExecutor() as pool:
        result = pyde.optimize(straggling, BOX, args=(slow, 100, 900), max_evals=1000,
                               executor=pool, **RUN)
        print(result.nfev, len(lines(slow)))
        try:
            pyde.optimize(troubled, BOX, args=(bad, fail), executor=pool, **RUN)
        except ArithmeticError as error:
            print(error.result.nfev - len(lines(bad)))
"""
    output = run_python(mpi_script(tmp_path, script), tmp_path, **ON_THREE_RANKS)
    assert output.split() == ["1000", "1000", "0"]
