"""Checkpoints, raised budgets and answers in any order, under noise."""

import numpy as np
import pytest

import pyde

from .helpers import BOX, Simulator, assert_honest, sphere


def finish(optimizer, f, path=None):
    while not optimizer.done:
        optimizer.tell(f(optimizer.ask()))
        if path:
            optimizer.save(path)
            optimizer = pyde.Optimizer.load(path)
    return optimizer


def finish_in_any_order(optimizer, f, workers):
    """Also returns how often a worker had to wait while the budget had calls left."""
    random, out, waits = np.random.default_rng(0), [], 0
    while not optimizer.done:
        while len(out) < workers and (trial := optimizer.ask_one()):
            out.append(trial)
        waits += len(out) < workers
        trial = out.pop(random.integers(len(out)))
        optimizer.tell_one(trial.id, f(trial.x))
    return optimizer, waits - (workers - 1)


@pytest.mark.parametrize("options", [{"max_evals": 300}, {"target": 2}, {"max_generations": 4}])
def test_checkpoints_change_no_bit(options, tmp_path):
    whole, cut = (
        finish(pyde.Optimizer(BOX, noisy=True, seed=3, **options), Simulator(), path).result
        for path in (None, tmp_path / "run")
    )
    assert (cut.x == whole.x).all()
    assert (cut.fun, cut.fun_stderr, cut.nfev) == (whole.fun, whole.fun_stderr, whole.nfev)


@pytest.mark.parametrize("method", ["auto", "de"])
@pytest.mark.parametrize(
    ("budget", "first", "second"), [("max_evals", 60, 6000), ("max_generations", 2, 100)]
)
def test_a_raised_budget_searches_on_and_measures_anew(method, budget, first, second, tmp_path):
    f, path = Simulator(), tmp_path / "run"
    early = finish(pyde.Optimizer(BOX, method=method, noisy=True, seed=3, **{budget: first}), f)
    early.save(path)
    assert pyde.Optimizer.load(path).result.fun == early.result.fun
    result = finish(pyde.Optimizer.load(path, **{budget: second}), f).result
    assert sphere(result.x) < min(0.3, sphere(early.result.x))
    assert (np.array(f.points[-100:]) == result.x).all()
    assert_honest(result)


def test_a_slightly_raised_budget_sharpens_the_value(tmp_path):
    f, path = Simulator(), tmp_path / "run"
    early = finish(pyde.Optimizer(BOX, noisy=True, seed=3, max_evals=100), f)
    early.save(path)
    result = finish(pyde.Optimizer.load(path, max_evals=130), f).result
    assert (result.x == early.result.x).all()
    assert result.fun == pytest.approx(np.mean(f.draws[-50:]))


@pytest.mark.parametrize(("method", "workers"), [("auto", 1), ("auto", 8), ("auto", 64), ("de", 8)])
def test_answers_may_come_in_any_order(method, workers):
    options = dict(method=method, asynchronous=True, workers=workers, max_evals=5000, seed=3)
    optimizer = pyde.Optimizer(BOX, noisy=True, **options)
    optimizer, waits = finish_in_any_order(optimizer, Simulator(), workers)
    assert (optimizer.result.nfev, waits) == (5000, 0)
    assert sphere(optimizer.result.x) < 0.3
    assert_honest(optimizer.result)


@pytest.mark.parametrize("options", [{"max_evals": 40}, {"target": 1}, {"max_generations": 5}, {}])
def test_many_workers_end_with_fresh_calls(options):
    optimizer = pyde.Optimizer(BOX, noisy=True, asynchronous=True, workers=50, seed=3, **options)
    assert_honest(finish_in_any_order(optimizer, Simulator(), 50)[0].result)
