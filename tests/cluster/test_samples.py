"""What users stored with a release opens whole in every later one."""

import json
import shutil

import pytest

import pyde
from pyde._checkpoint.file import VERSION

from .make_samples import PROBLEMS, SAMPLES, cut_run, plain, solver_of, stored_result, value_of

STORED = [
    pytest.param(index.parent / name, entry, id=f"{index.parent.name}/{name}")
    for index in sorted(SAMPLES.glob("*/index.json"))
    for name, entry in json.loads(index.read_text("utf-8")).items()
]
IN_EPISODES = [stored for stored in STORED if "finished" in stored.values[1]]


def test_every_format_has_samples():
    formats = {int(index.parent.name.split("-")[1]) for index in SAMPLES.glob("*/index.json")}
    assert formats == set(range(1, VERSION + 1)), "run python -m tests.cluster.make_samples"


@pytest.mark.parametrize(("sample", "entry"), STORED)
def test_a_sample_shows_its_result_and_runs_on(sample, entry, path):
    func, bounds, constraints = PROBLEMS[entry["problem"]]
    optimizer = pyde.Optimizer.load(sample, constraints=constraints)
    then = optimizer.result
    assert json.dumps(stored_result(then)) == json.dumps(entry["result"])  # as text, for NaN
    if "asked" in entry:
        optimizer.tell([func(x) for x in optimizer.ask()])
        assert plain(pyde.Optimizer.load(sample).ask()) == entry["asked"]

    shutil.copy(sample, path)
    options = entry["options"] | {"max_evals": then.nfev + 300}
    solve = solver_of(entry["problem"])
    now = solve(func, bounds, constraints=constraints, checkpoint=path, **options)
    sign = -1 if options.get("maximize") else 1
    assert now.success and now.nfev > then.nfev and not sign * now.fun > sign * then.fun
    # A state that was misread would pair points with values that are not theirs.
    values = [value_of(entry["problem"], x) for x in now.population]
    assert values == pytest.approx(now.population_values.tolist(), rel=1e-15, abs=0)


@pytest.mark.parametrize(("sample", "entry"), IN_EPISODES)
def test_a_cut_episode_repeats_no_call_and_goes_on_to_the_minimum(sample, entry, path):
    shutil.copy(sample, path)
    called = cut_run(path, entry["problem"], entry["options"])
    # The cut batch and the next few. Later, a search may come back to a point by itself.
    assert called and not {*called[:50]} & {*entry["finished"].split()}
    assert pyde.Optimizer.load(path).result.nfev == entry["result"]["nfev"] + len(called)

    cut_run(path, entry["problem"], entry["options"] | {"max_evals": 20_000, "target": 1e-8})
    assert pyde.Optimizer.load(path).result.fun <= 1e-8 < entry["result"]["fun"]


@pytest.mark.parametrize(
    "sample", sorted(SAMPLES.glob("*/fit-end.ckpt")), ids=lambda sample: sample.parent.name
)
def test_a_stored_fit_keeps_its_standard_errors(sample):
    fit = pyde.Optimizer.load(sample).result
    # At (1, 1), J'J is ((401, -200), (-200, 100)), and the variance is 0.25.
    assert fit.dof == 1 and fit.stderr == pytest.approx([0.5, 0.5 * 4.01**0.5], rel=1e-6)
