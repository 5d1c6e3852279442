"""What the benchmarks of model fits share: the problems, a count of calls, and restarted SciPy."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
import scipy.optimize

from ._peers import Spent
from ._report import data_folder


def data_module(name: str) -> ModuleType:
    """One that comes with the data for model fits."""
    folder = str(data_folder("PYDE_FITTING_DATA", "fitting"))
    if folder not in sys.path:
        sys.path.append(folder)
    return importlib.import_module(name)


def loader(collection: str) -> ModuleType:
    """That of "nist" or "petab"."""
    return data_module(f"{collection}_problems")


class Counted:
    """Residuals or a value, held to a box and a budget, that note the least value or sum of squares
    and the call that first reached the goal."""

    def __init__(
        self, func: Callable[[Any], Any], bounds: Any, budget: float = np.inf, goal: float = -np.inf
    ) -> None:
        self.func, self.bounds, self.budget, self.goal = func, np.asarray(bounds), budget, goal
        self.calls, self.calls_to_goal, self.best = 0, np.inf, np.inf

    def __call__(self, x: Any) -> Any:
        if self.calls >= self.budget:
            raise Spent
        assert np.all((self.bounds[:, 0] <= x) & (x <= self.bounds[:, 1])), f"{x} is out of the box"
        self.calls += 1
        answer = self.func(x)
        with np.errstate(all="ignore"):
            value = float(answer @ answer if np.ndim(answer) else answer)
        if value < self.best:
            self.best = value
        if value <= self.goal:
            self.calls_to_goal = min(self.calls_to_goal, self.calls)
        return answer


def restart_scipy(residuals: Counted, seed: int, **options: Any) -> None:
    """From uniform points, until the goal is reached or the budget spent."""
    random, (low, high) = np.random.default_rng(seed), residuals.bounds.T
    with contextlib.suppress(Spent), np.errstate(all="ignore"):
        while residuals.best > residuals.goal:
            start = random.uniform(low, high)
            # SciPy raises these where the start or a column of the Jacobian is not finite.
            with contextlib.suppress(ValueError, np.linalg.LinAlgError):
                scipy.optimize.least_squares(residuals, start, bounds=(low, high), **options)
