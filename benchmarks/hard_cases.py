"""Problems as users pose them

Equalities, plateaus and wide boxes with no options set; and runs that go on in instalments.

The problems are those of `tests/hard/cases.py`, for seeds 1 to 20. A run is right if it is a
success within a relative 1e-4 of the minimum. For an equality that is written as `abs(h) <= 0`, it
is also right if it is no success and points to the equality form. `auto` **was tried on these
problems** while it was built.

For the instalments, a finished run is continued from its checkpoint nine times, each time with
another tenth of the budget. The score is the share of 51 targets, from 1e2 to 1e-8 above the
minimum, over the 24 functions and 3 instances of `bbob` with 10 variables.
"""

import tempfile
from pathlib import Path
from typing import Any

import cocoex
import numpy as np

import pyde
from tests.hard.cases import CASES, KINDS

from ._report import on_all_cores, table

SEEDS = range(1, 21)
TARGETS = np.logspace(2, -8, 51)


def row(name: str) -> list[Any]:
    case = CASES[name]()
    results = [case.solve(seed) for seed in SEEDS]
    right = [case.is_right(result) for result in results]
    false = sum(result.success and not ok for result, ok in zip(results, right, strict=True))
    return [name, sum(right), false, f"{np.median([result.nfev for result in results]):,.0f}"]


def unaided() -> str:
    kinds = [kind for kind, cases in KINDS.items() for _ in cases]
    rows = [[kind, *rest] for kind, rest in zip(kinds, on_all_cores(row, CASES), strict=True)]
    return table(["Kind", "Problem", "Right of 20", "Wrong, as a success", "Median calls"], rows)


def score(budget: int, parts: int, **options: Any) -> str:
    def run(case: tuple[int, int]) -> float:
        problem = cocoex.BareProblem("bbob", case[0], 10, case[1])
        with tempfile.TemporaryDirectory() as folder:
            given = dict(seed=case[1], checkpoint=Path(folder, "run"), **options)
            for part in range(1, parts + 1):
                result = pyde.optimize(
                    problem, [(-5, 5)] * 10, max_evals=budget * part // parts, **given
                )
        return np.mean(result.fun - problem.best_value() <= TARGETS)

    return f"{np.mean(on_all_cores(run, [(f, i) for f in range(1, 25) for i in (1, 2, 3)])):.2f}"


def instalments() -> str:
    linear = dict(method="de", reduction="linear", adaptation="success-history", polish=True)
    rows = [
        [name, f"{budget:,}", score(budget, 1, **options), score(budget, 10, **options)]
        for name, options in {"`auto`": {}, '`de` with `reduction="linear"`': linear}.items()
        for budget in (3000, 20_000, 100_000)
    ]
    return table(["Method", "Evaluations", "Unbroken", "In ten instalments"], rows)


def report() -> str:
    return f"{unaided()}\n\n{instalments()}"
