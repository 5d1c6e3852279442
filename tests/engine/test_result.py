import math
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pyde

from .helpers import BOX, MIXED, Recorder, cone, fingerprint, mixed_cone

COLUMNS = ["generation", "nfev", "best", "mean", "worst", "popsize", "F", "CR", "entropy", "states"]
TINY = dict(method="de", popsize=4, workers=1, seed=1)


def test_the_fields_agree_with_what_the_objective_saw(method):
    recorder = Recorder()
    result = pyde.optimize(recorder, BOX, method=method, max_evals=1234, seed=5)
    assert (result.fun, result.nfev) == (min(recorder.values), len(recorder.calls))
    assert (result.seed, result.nfail, result.constraint_violation) == (5, 0, 0)
    assert [cone(x) for x in result.population] == result.population_values.tolist()
    assert result.fun == cone(result.x) == result.population_values.min()
    fields = (result.fun, result.nfev, result.nit, result.success, result.message)
    assert list(map(type, fields)) == [float, int, int, bool, str]


def test_maximizing_mirrors_minimizing(method):
    options = dict(method=method, max_evals=2000, polish=True, seed=1)
    low = pyde.optimize(cone, BOX, **options)
    high = pyde.optimize(lambda x: -cone(x), BOX, maximize=True, **options)
    assert np.array_equal(high.population, low.population) and high.fun == -low.fun
    assert np.array_equal(high.population_values, -low.population_values)
    for column in ("best", "mean", "worst"):
        assert np.array_equal(high.history[column], -low.history[column])


def test_history_is_a_table_of_the_generations(method):
    states = []
    result = pyde.optimize(cone, BOX, method=method, max_generations=30, callback=states.append)
    table = pd.DataFrame(result.history)
    assert list(table) == COLUMNS and table.generation.tolist() == list(range(31))
    assert table.best.is_monotonic_decreasing and table.nfev.is_monotonic_increasing
    assert (table.best.iloc[-1], table.nfev.iloc[-1]) == (result.fun, result.nfev)
    assert table.nfev[1:-1].tolist() == [state.nfev for state in states[:-1]]
    assert table.best[1:-1].tolist() == [state.fun for state in states[:-1]]


def test_history_describes_the_population_and_its_parts():
    states = []
    options = dict(method="de", F=0.6, CR=0.3, max_generations=9, callback=states.append)
    table = pd.DataFrame(pyde.optimize(cone, BOX, **options).history)[1:]
    values = np.array([state.population_values for state in states])
    assert table["mean"].to_numpy() == pytest.approx(values.mean(axis=1), rel=1e-12)
    assert table.worst.tolist() == values.max(axis=1).tolist()
    assert {*table.popsize} == {30}
    assert table[["F", "CR"]].to_numpy() == pytest.approx(np.tile([0.6, 0.3], (9, 1)))
    assert table.entropy.isna().all() and table.states.isna().all()


def test_history_stays_bounded_and_evenly_spaced(library):
    history = pyde.optimize(library.x_n, BOX, max_generations=300_001, **TINY).history
    generations = history["generation"]
    assert 2048 <= len(generations) <= 4097
    assert (generations[0], generations[-1]) == (0, 300_001)
    assert len(set(np.diff(generations[:-1]))) == 1
    assert np.array_equal(history["nfev"], 4 * (generations + 1))


def test_kept_snapshots_share_their_history_and_keep_it_through_a_thinning(library):
    states = []
    tracemalloc.start()
    pyde.optimize(library.x_n, BOX, max_generations=4200, callback=states.append, **TINY)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 4200 * 5000  # a copy each would take 160,000 bytes on average
    for nit in (1, 2, 3, 100, 4094, 4095, 4096, 4097, 4098, 4200):
        alone = pyde.optimize(library.x_n, BOX, max_generations=nit, **TINY)
        assert fingerprint(states[nit - 1])["history"] == fingerprint(alone)["history"]


@pytest.mark.parametrize(("func", "bounds"), [(cone, BOX), (mixed_cone, MIXED)])
def test_a_result_pickles_without_its_objective(func, bounds):
    result = pyde.optimize(lambda x: func(x), bounds, max_evals=500)
    assert fingerprint(pickle.loads(pickle.dumps(result))) == fingerprint(result)


def test_a_result_prints_its_main_fields():
    result = pyde.optimize(lambda x: 1.5, [(2, 2)], method="de", max_evals=1, seed=7)
    assert repr(result).splitlines() == [
        "message: The budget of evaluations is spent.",
        "success: True",
        "   stop: max_evals",
        "    fun: 1.5",
        "      x: [2.]",
        "   nfev: 1",
        "    nit: 0",
        "   seed: 7",
    ]


def test_trouble_is_printed_and_a_long_point_is_shortened():
    values = iter([math.nan, 1.0])
    options = dict(constraints=lambda x: 2, max_evals=2)
    text = str(pyde.optimize(lambda x: next(values), [(0, 1)] * 5000, **options))
    assert "nfail: " in text and "constraint_violation: 2.0" in text and len(text) < 1000


def test_a_notebook_shows_a_label_as_text():
    html = pyde.optimize(len, pyde.Choice(["<b>"]))._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html
