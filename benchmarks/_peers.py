"""Other optimizers at their defaults, made to use their whole budget, and how results compare."""

import json
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np

from ._report import ROOT

TIE = 1e-8


def remembered(package: str, name: str, measure: Callable[[], Any]) -> Any:
    """A peer's results do not change with pyde, so they are kept in build/ for each version."""
    path = ROOT / "build" / "peers" / f"{package}-{version(package)}-{name}.json"
    if not path.exists():
        measured = measure()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(measured))
    return json.loads(path.read_text())


def ties(a: float, b: float) -> bool:
    return abs(a - b) <= TIE * max(1, abs(a), abs(b))


def mean_ranks(values: Mapping[str, Sequence[float]]) -> dict[str, float]:
    """Over the problems. Ties share their ranks."""

    def rank(own: float, row: Sequence[float]) -> float:
        return 0.5 + sum(0.5 if ties(other, own) else other < own for other in row)

    rows = list(zip(*values.values(), strict=True))
    return {
        name: float(np.mean([rank(row[k], row) for row in rows])) for k, name in enumerate(values)
    }


def wins_and_losses(ours: Sequence[float], theirs: Sequence[float]) -> tuple[int, int]:
    decided = [a < b for a, b in zip(ours, theirs, strict=True) if not ties(a, b)]
    return sum(decided), len(decided) - sum(decided)


def minion(algorithm: str, batch: Callable[[Any], Any], bounds: Any, budget: int, seed: int) -> Any:
    import minionpy

    options = dict(x_tol=-1.0, f_tol=-1.0)
    pairs = [tuple(map(float, pair)) for pair in bounds]
    return minionpy.Minimizer(
        batch, pairs, algo=algorithm, maxevals=budget, seed=seed, options=options
    ).optimize()


class Spent(Exception):
    """Ends a peer's run."""


class Budgeted:
    """A COCO problem that keeps the best value, and raises once the budget or the target is met."""

    def __init__(self, problem: Any, budget: int) -> None:
        self.problem, self.budget = problem, budget
        self.bounds = np.column_stack([problem.lower_bounds, problem.upper_bounds])
        self.integers = np.arange(problem.dimension) < problem.number_of_integer_variables
        self.best = float("inf")

    @property
    def is_spent(self) -> bool:
        return bool(self.problem.evaluations >= self.budget or self.problem.final_target_hit)

    def __call__(self, x: Any) -> float:
        if self.is_spent:
            raise Spent
        value = float(self.problem(x))
        self.best = min(self.best, value)
        return value


def run_arrde(f: Budgeted, seed: int, _restart: int) -> None:
    def batch(points: Any) -> list[float]:
        rounded = np.where(f.integers, np.round(points), points)
        return [f.best if f.is_spent else f(x) for x in rounded]

    minion("ARRDE", batch, f.bounds, f.budget - f.problem.evaluations, seed)


def run_pycma(f: Budgeted, seed: int, restart: int) -> None:
    import cma

    low, high = f.bounds.T
    options = dict(
        bounds=[low, high],
        CMA_stds=high - low,
        integer_variables=list(np.flatnonzero(f.integers)),
        popsize=(4 + int(3 * np.log(len(low)))) * 2**restart,
        seed=seed,
        verbose=-9,
    )
    search = cma.CMAEvolutionStrategy(np.random.default_rng(seed).uniform(low, high), 0.25, options)
    while not search.stop():
        points = search.ask()
        search.tell(points, [f(x) for x in points])


def run_scipy(f: Budgeted, seed: int, _restart: int) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(f, f.bounds, integrality=f.integers, tol=0, polish=False, rng=seed)
