"""A searcher's saved state may change its version; the run then goes on from the engine's."""

import json

import pytest

import pyde
from pyde._checkpoint.file import read_file, write_file

from .make_samples import EPISODES, cut_run, stored_result
from .sections import read_sections, write_sections

ENGINE = {"run", "tickets", "population", "cache"}


def with_unknown_versions(path, is_changed):
    description, state = read_file(path)
    sections = read_sections(state)
    for name in filter(is_changed, list(sections)):
        sections[name] = (999, {"novelty": b"\xff" * 100})
    write_file(path, description, write_sections(sections))


def shown(path):
    result = pyde.Optimizer.load(path).result
    return json.dumps([stored_result(result), result.history["nfev"].tolist()])


@pytest.mark.parametrize("lost", ["all", "searchers"])
@pytest.mark.parametrize("episode", EPISODES)
def test_the_search_goes_on_without_state_of_an_unknown_version(episode, lost, path):
    problem, options, calls = EPISODES[episode]
    finished = cut_run(path, problem, options, calls)
    before, out = shown(path), pyde.Optimizer.load(path).ask()
    kept = ENGINE | ({"auto", "track", "preset"} if lost == "searchers" else set())
    with_unknown_versions(path, lambda name: name not in kept)
    assert shown(path) == before
    assert repr(pyde.Optimizer.load(path).ask()) == repr(out)

    called = cut_run(path, problem, options | {"max_evals": 30_000, "target": 1e-8})
    result = pyde.Optimizer.load(path).result
    assert result.fun <= 1e-8 and result.nfev == calls + len(called)
    assert not {*called[: len(out)]} & {*finished[-1:]}


def test_the_state_of_an_idle_searcher_is_not_missed(path):
    problem, options, calls = EPISODES["gradient"]
    cut_run(path, problem, options, calls)
    with_unknown_versions(path, lambda name: name == "cmaes")
    assert cut_run(path, problem, options) == cut_run(None, problem, options)[calls:]


def test_a_section_of_a_searcher_that_is_gone_is_passed_over(path):
    problem, options, calls = EPISODES["gradient"]
    cut_run(path, problem, options, calls)
    description, state = read_file(path)
    write_file(path, description, bytes(state) + write_sections({"simplex": (1, {"x": b"1"})}))
    assert cut_run(path, problem, options) == cut_run(None, problem, options)[calls:]


@pytest.mark.parametrize("name", ["run", "tickets", "population"])
def test_an_unknown_version_of_the_engines_records_is_refused(name, path):
    cut_run(path, *EPISODES["gradient"])
    with_unknown_versions(path, name.__eq__)
    with pytest.raises(ValueError, match="newer pyde"):
        pyde.Optimizer.load(path)
