"""Subset and order problems on simulated data, and the plain local searches to beat."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import pyde


@dataclass(frozen=True)
class Task:
    name: str
    func: Callable[[Any], float]
    variable: pyde.Subset | pyde.Permutation
    budget: int

    def by_auto(self, seed: int) -> float:
        return pyde.optimize(self.func, self.variable, max_evals=self.budget, seed=seed).fun

    def by_climbing(self, seed: int) -> float:
        random = np.random.default_rng(seed)
        if isinstance(self.variable, pyde.Permutation):
            x, neighbour = random.permutation(self.variable.n), _reversed_stretch
        else:
            x, neighbour = _subset_moves(self.variable, random)
        value = self.func(x)
        for _ in range(self.budget - 1):
            trial = neighbour(x, random)
            if (found := self.func(trial)) <= value:
                x, value = trial, found
        return value


def _reversed_stretch(order: Any, random: np.random.Generator) -> Any:
    first, last = sorted(random.choice(len(order), 2, replace=False))
    return np.concatenate([order[:first], order[first : last + 1][::-1], order[last + 1 :]])


def _subset_moves(subset: Any, random: np.random.Generator) -> tuple[Any, Callable[..., Any]]:
    least, most = (subset.size,) * 2 if isinstance(subset.size, int) else subset.size

    def neighbour(members: Any, random: np.random.Generator) -> Any:
        size = len(members)
        changes = [0, *[1] * (size < most), *[-1] * (size > least)]
        change = changes[random.integers(len(changes))]
        while (outsider := random.integers(subset.n)) in members:
            pass
        kept = members if change > 0 else np.delete(members, random.integers(size))
        return kept if change < 0 else np.append(kept, outsider)

    return random.choice(subset.n, random.integers(least, most + 1), replace=False), neighbour


def tasks() -> list[Task]:
    random = np.random.default_rng(2026)
    cost, family = random.normal(size=5000), random.integers(250, size=5000)
    factors = random.normal(size=(150, 10)) @ random.normal(size=(10, 200))
    columns = random.normal(size=(150, 200)) + factors / 2
    trait = columns[:, :15] @ random.normal(size=15) + 2 * random.normal(size=150)
    gram, moments = columns.T @ columns, columns.T @ trait
    places = random.random((300, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    flow = random.integers(10, size=(25, 25)) * (random.random((25, 25)) < 0.3)

    def crowded_cost(s: Any) -> float:
        return cost[s].sum() + 0.1 * np.square(np.bincount(family[s])).sum()

    def bic(s: Any) -> float:
        explained = moments[s] @ np.linalg.solve(gram[s][:, s], moments[s])
        return 150 * np.log((trait @ trait - explained) / 150) + np.log(150) * len(s)

    def nearest_sum(s: Any) -> float:
        return distance[s].min(axis=0).sum()

    def tour(order: Any) -> float:
        return distance[order[:-1], order[1:]].sum() + distance[order[-1], order[0]]

    def assignment(order: Any) -> float:
        return (flow * distance[order][:, order]).sum()

    return [
        Task(
            "500 of 5,000: costs, and a charge for relatives",
            crowded_cost,
            pyde.Subset(5000, 500),
            20_000,
        ),
        Task(
            "1 to 40 of 200 correlated predictors, by BIC", bic, pyde.Subset(200, (1, 40)), 10_000
        ),
        Task("20 of 300 places, nearest to the rest", nearest_sum, pyde.Subset(300, 20), 10_000),
        Task("A tour of 50 cities", tour, pyde.Permutation(50), 20_000),
        Task("Quadratic assignment of 25", assignment, pyde.Permutation(25), 10_000),
    ]
