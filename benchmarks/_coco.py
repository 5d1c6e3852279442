"""Runs an optimizer over a COCO suite."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cocoex

import pyde

from ._peers import Budgeted, Spent, remembered, run_arrde, run_pycma, run_scipy
from ._report import on_all_cores

Runner = Callable[[Budgeted, int, int], None]

PEERS = {
    "ARRDE": ("minionpy", run_arrde),
    "pycma": ("cma", run_pycma),
    "SciPy": ("scipy", run_scipy),
}


def run_auto(f: Budgeted, seed: int, _restart: int) -> None:
    pyde.optimize(f, f.bounds, integrality=f.integers, max_evals=f.budget, seed=seed)


def over_suite(
    run: Runner, suite: str, variables: int, budget: int, instances: str = "1-5", seed: int = 1
) -> list[tuple[float, bool]]:
    """For each problem, the best value and whether the final target was hit."""
    problems = cocoex.Suite(suite, f"instances:{instances}", f"dimensions:{variables}")

    def solve(index: int) -> tuple[float, bool]:
        f, restart = Budgeted(problems[index], budget), 0
        while not f.is_spent:
            with suppress(Spent):
                run(f, 100_000 * seed + 100 * index + restart, restart)
            restart += 1
        return f.best, bool(f.problem.final_target_hit)

    return on_all_cores(solve, range(len(problems)))


def beside_peers(suite: tuple[Any, ...]) -> dict[str, Any]:
    results = {"pyde": over_suite(run_auto, *suite)}
    for name, (package, run) in PEERS.items():
        key = "-".join(map(str, suite))
        results[name] = remembered(package, key, lambda run=run: over_suite(run, *suite))
    return results
