"""Constraints

The default method beside SciPy's SLSQP, restarted from uniform points with finite differences.

Every distinct point counts, once for its value and all its constraints, and points outside the box
are clipped. SLSQP has `maxiter=200` and `ftol=1e-10`. pyde gets one `NonlinearConstraint` and
`max_evals`. A point is feasible with equalities within 1e-4 and inequalities within 1e-6.

CEC 2006 is pygmo's, without g20, for seeds 1 to 3 and 20,000 points. A run is solved at a feasible
point within 1e-3 max(1, |f*|) of the best known, and a miss counts as 20,000 points. `auto` **was
tuned on these problems**, with other seeds.

The short runs have 10 variables and 3,000 points. They are rotated, shifted functions under 2 to 30
curved inequalities, some of them active at the known minimum, and for a third also two equalities.
The score is the share of 41 targets, from 1e2 to 1e-6 above the minimum, that a feasible point
reached. `auto` was tried on other instances of them while it was built.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pygmo
from scipy.optimize import NonlinearConstraint, minimize

import pyde

from ._peers import Spent
from ._report import on_all_cores, table

CEC_POINTS, SHORT_POINTS, VARIABLES = 20_000, 3000, 10
TARGETS = np.logspace(2, -6, 41)


@dataclass
class Counted:
    """A problem that gives its value, then the equalities, then the inequalities."""

    outputs: Callable[[Any], Any]
    bounds: Any
    equalities: int
    goal: float
    budget: int
    best: float = np.inf

    def __post_init__(self) -> None:
        self.seen: dict[bytes, Any] = {}

    def __call__(self, x: Any) -> Any:
        x = np.clip(x, *self.bounds.T)
        if (key := x.tobytes()) not in self.seen:
            if len(self.seen) >= self.budget or self.best <= self.goal:
                raise Spent
            found = self.seen[key] = np.asarray(self.outputs(x))
            equal, unequal = np.split(found[1:], [self.equalities])
            if (abs(equal) <= 1e-4).all() and (unequal <= 1e-6).all():
                self.best = min(self.best, found[0])
        return self.seen[key]

    def constraints(self) -> NonlinearConstraint:
        count = len(self.outputs(self.bounds.mean(axis=1))) - 1
        lower = np.where(np.arange(count) < self.equalities, 0, -np.inf)
        return NonlinearConstraint(lambda x: self(x)[1:], lower, 0)


def by_pyde(f: Counted, seed: int) -> None:
    limits = f.constraints()
    pyde.optimize(lambda x: f(x)[0], f.bounds, constraints=limits, max_evals=f.budget, seed=seed)


def by_slsqp(f: Counted, seed: int) -> None:
    random, options = np.random.default_rng(seed), dict(maxiter=200, ftol=1e-10)
    given = dict(method="SLSQP", bounds=f.bounds, constraints=f.constraints(), options=options)
    while True:
        minimize(lambda x: f(x)[0], random.uniform(*f.bounds.T), **given)


SEARCHES = {"pyde": by_pyde, "SLSQP": by_slsqp}


def searched(f: Counted, name: str, seed: int) -> Counted:
    with suppress(Spent), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        SEARCHES[name](f, seed)
    return f


def cec_points(case: tuple[str, int, int]) -> float:
    """Infinite for a miss."""
    name, number, seed = case
    source = pygmo.cec2006(number)
    problem = pygmo.problem(source)
    least = problem.fitness(source.best_known())[0]
    goal, bounds = least + 1e-3 * max(1, abs(least)), np.transpose(problem.get_bounds())
    f = searched(Counted(problem.fitness, bounds, problem.get_nec(), goal, CEC_POINTS), name, seed)
    return len(f.seen) if f.best <= goal else np.inf


def cec_2006() -> str:
    numbers = [number for number in range(1, 25) if number != 20]
    cases = [(name, number, seed) for number in numbers for name in SEARCHES for seed in (1, 2, 3)]
    points = np.reshape(on_all_cores(cec_points, cases), (len(numbers), len(SEARCHES), 3))
    solved, medians = np.isfinite(points).sum(axis=2), np.median(points.clip(0, CEC_POINTS), axis=2)
    means = np.exp(np.log(medians).mean(axis=0))
    rows = [["**All**, geometric mean", *solved.sum(axis=0), *(f"{mean:.0f}" for mean in means)]]
    rows += [
        [f"g{number:02}", *hits, *(f"{median:,.0f}" for median in row)]
        for number, hits, row in zip(numbers, solved, medians, strict=True)
    ]
    header = [f"{what}, {name}" for what in ("Solved", "Median points") for name in SEARCHES]
    return table(["CEC 2006", *header], rows)


GRADES = np.linspace(0, 1, VARIABLES)
SHAPES: dict[str, Callable[[Any], float]] = {
    "sphere": lambda z: z @ z,
    "ellipsoid": lambda z: 1e6**GRADES @ z**2,
    "cigar": lambda z: z[0] ** 2 + 1e6 * z[1:] @ z[1:],
    "different powers": lambda z: np.sqrt((abs(z) ** (2 + 4 * GRADES)).sum()),
    "rippled": lambda z: (z**2 + 3 * (1 - np.cos(2 * np.pi * z))).sum(),
}


def short_problem(shape: str, count: int, instance: int) -> Counted:
    """The minimum is 0: the slope that is added there is balanced by the active constraints."""
    random = np.random.default_rng([count, instance])
    centre, normals = random.uniform(-3, 3, VARIABLES), random.normal(size=(count, VARIABLES))
    rotation = np.linalg.qr(random.normal(size=(VARIABLES, VARIABLES)))[0]
    equalities = 2 * (instance % 3 == 0)
    level, active = random.normal(size=(equalities, VARIABLES)), min(count // 2, 6)
    room = np.where(np.arange(count) < active, 0, random.uniform(0.5, 5, count))
    slope, bends = -random.uniform(1, 9, active) @ normals[:active], random.uniform(0, 0.1, count)

    def outputs(x: Any) -> Any:
        d = x - centre
        value = SHAPES[shape](rotation @ d) + slope @ d
        return [value, *(level @ d + 0.02 * d @ d), *(normals @ d + bends * (d @ d) - room)]

    return Counted(outputs, np.tile([-5.0, 5.0], (VARIABLES, 1)), equalities, 1e-6, SHORT_POINTS)


def short_runs(instances: range = range(1, 7)) -> str:
    def score(case: tuple[str, str, int, int]) -> float:
        name, shape, count, instance = case
        best = searched(short_problem(shape, count, instance), name, instance).best
        return np.mean(best <= TARGETS)

    def mean_score(name: str, shape: str) -> str:
        cases = [(name, shape, count, instance) for count in (2, 8, 30) for instance in instances]
        return f"{np.mean(on_all_cores(score, cases)):.2f}"

    rows = [[shape, *(mean_score(name, shape) for name in SEARCHES)] for shape in SHAPES]
    return table(["Short runs, targets reached", *SEARCHES], rows)


def report() -> str:
    return f"{cec_2006()}\n\n{short_runs()}"
