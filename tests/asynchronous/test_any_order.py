"""The promises, for any order of answers."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyde

from ..engine.helpers import METHODS, fingerprint
from ..engine.test_properties import CONSTRAINTS, OBJECTIVES, SPACES, is_value_of, key

ORDERS = {
    "oldest": lambda out, draw: 0,
    "newest": lambda out, draw: len(out) - 1,
    "random": lambda out, draw: draw.randrange(len(out)),
    "one straggler": lambda out, draw: min(1, len(out) - 1),
}
OPTIONS = st.fixed_dictionaries(
    dict(
        seed=st.integers(0, 2**64 - 1),
        max_evals=st.integers(1, 60) | st.just(400),
        workers=st.sampled_from([1, 2, 5, 16, 100]),
        constraints=st.sampled_from(list(CONSTRAINTS)).map(CONSTRAINTS.get),
    ),
    optional=dict(maximize=st.booleans(), cache=st.booleans(), polish=st.booleans()),
)
FUNCTIONS = st.sampled_from(list(OBJECTIVES)).map(OBJECTIVES.get)


@pytest.fixture(scope="module", params=METHODS)
def preset(request):
    return request.param


def play(func, bounds, order, options, meddle=lambda optimizer, told: optimizer):
    """The result and the calls. `meddle` comes before each answer."""
    optimizer = pyde.Optimizer(bounds, asynchronous=True, **options)
    out, calls, draw = [], [], random.Random(options["seed"])
    while True:
        while len(out) < options["workers"] and (trial := optimizer.ask_one()):
            out.append(trial)
        if not out:
            assert optimizer.done and optimizer.pending == []
            return optimizer.result, calls
        optimizer = meddle(optimizer, calls)
        if len(calls) % 20 == 0:
            listed = [(id, key(x)) for id, x in optimizer.pending]
            assert listed == sorted((id, key(x)) for id, x in out)
        trial = out.pop(ORDERS[order](out, draw))
        calls.append((trial, func(trial.x)))
        optimizer.tell_one(trial.id, calls[-1][1])


@settings(max_examples=40)
@given(FUNCTIONS, SPACES, st.sampled_from(list(ORDERS)), OPTIONS)
def test_the_budget_is_exact_points_stay_in_the_space_and_the_best_wins(
    preset, func, bounds, order, options
):
    result, calls = play(func, bounds, order, options | dict(method=preset))
    points = [trial.x for trial, _ in calls]
    for x in (*points, *result.population):
        assert all(is_value_of(variable, x[name]) for name, variable in bounds.items()), x
    assert result.nfev == len(calls) == len({trial.id for trial, _ in calls})
    assert result.nfev <= options["max_evals"]
    if preset == "auto" or not options.get("polish"):  # a closing polish may need less
        assert result.nfev == options["max_evals"] or result.stop == "exhausted"
    assert result.nfail == np.isnan([value for _, value in calls]).sum()
    if options.get("cache"):
        assert len({key(x).tobytes() for x in points}) == result.nfev

    sign, limit = -1 if options.get("maximize") else 1, options["constraints"]
    ranks = [
        (max(limit(trial.x), 0) if limit else 0, sign * value)
        for trial, value in calls
        if not math.isnan(value)
    ]
    if ranks:
        assert (result.constraint_violation, sign * result.fun) == min(ranks)


@settings(max_examples=15)
@given(FUNCTIONS, SPACES, st.sampled_from(list(ORDERS)), OPTIONS, st.integers(0, 80))
def test_one_order_gives_one_result_whatever_is_refused_or_saved_on_the_way(
    preset, tmp_path_factory, func, bounds, order, options, save_at
):
    path, options = tmp_path_factory.getbasetemp() / "order.ckpt", options | dict(method=preset)

    def meddle(optimizer, told):
        if len(told) % 7 == 0:
            for wrong in [10**15, *(trial.id for trial, _ in told[-2:])]:
                with pytest.raises(ValueError, match=f"id={wrong} is not pending"):
                    optimizer.tell_one(wrong, -1e300)
            with pytest.raises(TypeError, match="tell_one"):
                optimizer.tell_one(optimizer.pending[0].id, None)
        if len(told) != save_at:
            return optimizer
        optimizer.save(path)
        return pyde.Optimizer.load(path, bounds=bounds, constraints=options["constraints"])

    plain, _ = play(func, bounds, order, options)
    assert fingerprint(play(func, bounds, order, options, meddle)[0]) == fingerprint(plain)


@pytest.mark.parametrize("workers", [2, 16])
def test_an_answer_that_never_comes_holds_up_no_other(preset, workers):
    options = dict(method=preset, workers=workers, max_evals=1500, seed=1)
    for slow in (0, 40, 700):
        optimizer = pyde.Optimizer([(-2, 3)] * 3, asynchronous=True, **options)
        for count in range(1500):
            trial = optimizer.ask_one()
            assert trial, f"no point after {count}, with the answer to {slow} missing"
            if count != slow:
                optimizer.tell_one(trial.id, float(trial.x @ trial.x))
