"""The engine's part updating="immediate", which is SciPy's default."""

import itertools

import numpy as np
import pytest

import pyde

BOX = [(-5, 5)] * 3
IMMEDIATE = dict(method="de", strategy="best1", updating="immediate", popsize=6, seed=1)


def steps(x):
    """Has plateaus, so that ties for the lead occur."""
    return float(np.floor(4 * x @ x))


def test_each_trial_is_made_from_the_population_of_its_moment():
    start = np.random.default_rng(0).uniform(-1, 1, (6, 3))
    optimizer = pyde.Optimizer(
        [(-99, 99)] * 3, x0=start, F=0.6, CR=1, max_generations=8, **IMMEDIATE
    )
    members = optimizer.ask()
    values = [x @ x for x in members]
    optimizer.tell(values)
    for i in list(range(6)) * 8:
        (trial,) = optimizer.ask()
        pairs = itertools.permutations(np.delete(members, i, axis=0), 2)
        assert any(np.allclose(trial, members[np.argmin(values)] + 0.6 * (a - b)) for a, b in pairs)
        optimizer.tell([trial @ trial])
        if trial @ trial <= values[i]:
            members[i], values[i] = trial, trial @ trial
    assert optimizer.done
    assert np.array_equal(optimizer.result.population, members)
    assert optimizer.result.history["nfev"].tolist() == list(range(6, 55, 6))


def test_a_run_resumed_after_every_evaluation_is_the_unbroken_one(tmp_path):
    for budget in range(1, 41):
        resumed = pyde.optimize(
            steps, BOX, max_evals=budget, checkpoint=tmp_path / "c", **IMMEDIATE
        )
        assert resumed.nfev == budget
    whole = pyde.optimize(steps, BOX, max_evals=40, **IMMEDIATE)
    assert np.array_equal(resumed.population, whole.population)


def test_a_native_objective_makes_the_same_run_with_a_callback_per_generation():
    sphere, generations = pyde.problems.get("sphere", variables=3).func, []
    options = dict(max_generations=9, polish=True, **IMMEDIATE)
    native = pyde.optimize(sphere, BOX, callback=lambda r: generations.append(r.nit), **options)
    assert generations == list(range(1, 10))
    assert np.array_equal(native.x, pyde.optimize(lambda x: sphere(x), BOX, **options).x)


@pytest.mark.parametrize(
    "obstacle",
    [
        dict(adaptation="jde"),
        dict(strategy="current-to-pbest1"),
        dict(strategy="entropy"),
        dict(scatter_every=2),
        dict(temperature=1),
        dict(penalty_ranks=[0.5]),
        dict(cache=True),
        dict(bounds=pyde.Subset(5, 2)),
    ],
)
def test_parts_that_need_a_whole_generation_are_refused(obstacle):
    with pytest.raises(ValueError, match="needs updating='deferred'"):
        pyde.Optimizer(**dict(bounds=BOX, **IMMEDIATE) | obstacle)
