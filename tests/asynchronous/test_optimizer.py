"""`ask_one`, `tell_one` and `pending`."""

import math
import pickle

import numpy as np
import pytest

import pyde

from ..engine.helpers import BOX, cone, never_called
from .helpers import RUN


def ask_all(optimizer):
    return list(iter(optimizer.ask_one, None))


def test_a_trial_is_a_named_tuple_with_a_point_of_its_own():
    optimizer = pyde.Optimizer(BOX, x0=[1, 2, 3], **RUN)
    trial = optimizer.ask_one()
    assert type(pickle.loads(pickle.dumps(trial))) is pyde.Trial and trial._fields == ("id", "x")
    trial.x[:] = 0
    optimizer.tell_one(np.int64(trial.id), 5)
    assert optimizer.result.x.tolist() == [1, 2, 3] and math.isnan(optimizer.result.busy)


def test_answers_count_after_the_run_is_done():
    optimizer = pyde.Optimizer(BOX, workers=4, target=0, **RUN)
    first, second = optimizer.ask_one(), optimizer.ask_one()
    optimizer.tell_one(first.id, -1)
    while not optimizer.done:
        optimizer.tell_one(optimizer.ask_one().id, 1)
    calls = optimizer.result.nfev
    assert optimizer.ask_one() is None
    optimizer.tell_one(second.id, -2)
    result = optimizer.result
    assert (result.nfev, result.fun, result.stop) == (calls + 1, -2, "target")


@pytest.mark.parametrize("id", [-1, 2**70, 0.5, "0", None, True])
def test_a_wrong_id_is_named(id):
    optimizer = pyde.Optimizer(BOX, workers=2, **RUN)
    out = ask_all(optimizer)
    with pytest.raises((TypeError, ValueError), match="id="):
        optimizer.tell_one(id, 1.0)
    assert len(optimizer.pending) == len(out)


def test_a_constraint_that_raises_changes_nothing():
    amounts = [2.0]
    optimizer = pyde.Optimizer(BOX, constraints=[lambda x: [1, -1], lambda x: amounts[1]], **RUN)
    trial = optimizer.ask_one()
    with pytest.raises(IndexError):
        optimizer.tell_one(trial.id, 1.0)
    assert optimizer.result.nfev == 0
    amounts.append(0.5)
    optimizer.tell_one(trial.id, 1.0)
    assert optimizer.result.constraint_violation == 1.5


def test_penalties_follow_the_value():
    optimizer = pyde.Optimizer(BOX, method="de", penalty_ranks=[0.5], workers=2, **RUN)
    first, second = optimizer.ask_one(), optimizer.ask_one()
    with pytest.raises(TypeError, match="2 numbers"):
        optimizer.tell_one(first.id, 1.0)
    optimizer.tell_one(first.id, (1, 7))
    optimizer.tell_one(second.id, math.nan)
    assert optimizer.result.penalties.tolist() == [7] and optimizer.result.nfail == 1


def test_the_wrong_kind_of_optimizer_says_what_to_use():
    batches, tickets = pyde.Optimizer(BOX), pyde.Optimizer(BOX, **RUN)
    for wrong, advice in [
        (batches.ask_one, "asynchronous=True"),
        (lambda: batches.tell_one(0, 1.0), "asynchronous=True"),
        (tickets.ask, "use ask_one"),
        (lambda: tickets.tell([1.0]), "use tell_one"),
    ]:
        with pytest.raises(RuntimeError, match=advice):
            wrong()
    assert batches.pending == []


def test_what_cannot_be_combined_is_refused():
    with pytest.raises(ValueError, match="workers=4 needs asynchronous=True"):
        pyde.Optimizer(BOX, workers=4)
    with pytest.raises(ValueError, match="workers=100001 must be at most"):
        pyde.Optimizer(BOX, workers=100_001, **RUN)
    with pytest.raises(TypeError, match="asynchronous='yes'"):
        pyde.optimize(never_called, BOX, asynchronous="yes")
    with pytest.raises(ValueError, match="vectorized=True: a vectorized objective answers"):
        pyde.optimize(never_called, BOX, vectorized=True, **RUN)


def test_load_keeps_the_workers_unless_it_is_given_others(tmp_path):
    optimizer, path = pyde.Optimizer(BOX, method="de", workers=3, **RUN), tmp_path / "run"
    first = optimizer.ask_one()
    optimizer.save(path)
    assert len(ask_all(pyde.Optimizer.load(path))) == len(ask_all(optimizer)) == 5
    wider = pyde.Optimizer.load(path, workers=8)
    assert len(ask_all(wider)) == 15 and wider.pending[0].id == first.id


def test_a_run_cannot_switch_midway(tmp_path):
    for first, remedy in [(True, "give it"), (False, "leave it out")]:
        options = dict(max_evals=30, checkpoint=tmp_path / remedy)
        pyde.optimize(cone, BOX, asynchronous=first, **options)
        with pytest.raises(ValueError, match=f"asynchronous=True.*To go on, {remedy}"):
            pyde.optimize(never_called, BOX, asynchronous=not first, **options)
