"""`result.busy`, and the hint about idle workers."""

import math
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import pyde

from ..engine.helpers import BOX, Probe
from ..make_pickles import PICKLES


@pytest.mark.parametrize(
    "how",
    [
        {},
        dict(vectorized=True),
        dict(workers=4),
        dict(executor=True),
        dict(asynchronous=True),
        dict(asynchronous=True, workers=4),
        dict(asynchronous=True, executor=True),
    ],
    ids=str,
)
def test_it_lies_between_what_the_objectives_clock_allows(how):
    spans = []

    def func(x):
        start = time.perf_counter()
        time.sleep(0.004)
        spans.append(time.perf_counter() - start)
        return x.sum(axis=-1)

    pause, pauses = 0.05, []
    workers = 4 if how.keys() & {"workers", "executor"} else 1
    options = dict(method="de", popsize=8, max_evals=48)
    with ThreadPoolExecutor(4) as threads:
        how = how | dict(executor=threads if "executor" in how else None)
        start = time.perf_counter()
        result = pyde.optimize(
            func, BOX, callback=lambda _: pauses.append(time.sleep(pause)), **options, **how
        )
        seconds = time.perf_counter() - start
    assert sum(spans) / (workers * seconds) <= result.busy < 1
    assert result.busy <= 1 - len(pauses) * pause / seconds / 10


def test_an_old_result_has_it():
    sample = PICKLES / "pyde-0.1.0" / "result-mixed.pickle"
    result = pickle.loads(sample.read_bytes())
    assert math.isnan(result.busy) and math.isnan(result.fun_stderr)


@pytest.mark.parametrize("native", [False, True])
def test_long_idleness_names_the_keyword(native, library_path, monkeypatch):
    probe = Probe.of(library_path, microseconds=10_000)

    def message(**options):
        func = probe.func if native else lambda x: time.sleep(0.01) or x[0]
        return pyde.optimize(func, BOX, method="de", popsize=4, max_evals=20, **options).message

    monkeypatch.setattr("pyde._evaluate.evaluators._LONG_SECONDS", 1000)
    assert "asynchronous" not in message(workers=16)
    monkeypatch.setattr("pyde._evaluate.evaluators._LONG_SECONDS", 0.01)
    assert "asynchronous=True" in message(workers=16)
    assert "asynchronous" not in message(workers=1) + message(workers=16, asynchronous=True)
