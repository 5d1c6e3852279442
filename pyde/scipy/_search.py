"""Runs the engine under SciPy's stop rule, callbacks and result."""

import inspect
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .._shared import Optimizer, Result, optimize, shown
from ._constraints import Constraints
from ._objective import Objective
from ._population import Box

_CONVERGED = "Optimization terminated successfully."
_OUT_OF_GENERATIONS = "Maximum number of iterations has been exceeded."
_STOPPED = "callback function requested stop early"
_EPSILON = float(np.finfo(float).eps)


def _taking_result(callback: Any) -> Callable[[OptimizeResult], Any]:
    """SciPy tells its two styles apart by the name of the parameter."""
    if not callable(callback):
        raise TypeError(f"callback={shown(callback)} must be a function")
    if list(inspect.signature(callback).parameters) == ["intermediate_result"]:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x, result.convergence)


class Watch:
    """Is called after each generation, and says whether to stop."""

    def __init__(
        self,
        objective: Objective,
        limits: Constraints,
        tol: float,
        atol: float,
        callback: Any,
        disp: bool,
    ) -> None:
        self._objective, self._limits = objective, limits
        self._tol, self._atol, self._disp = tol, atol, disp
        self._callback = None if callback is None else _taking_result(callback)
        self._message: str | None = None

    def __call__(self, state: Result) -> bool:
        if self._disp:
            print(f"differential_evolution step {state.nit}: f(x)= {state.fun}")
        values = state.population_values
        with np.errstate(all="ignore"):  # a value that is not finite leaves NaN, so no convergence
            deviation, level = float(values.std()), abs(float(values.mean()))
        if self._callback and self._asks_to_stop(state, deviation / (level + _EPSILON)):
            self._message = _STOPPED
        elif deviation <= self._atol + self._tol * level:
            self._message = _CONVERGED
        return self._message is not None

    def _asks_to_stop(self, state: Result, variation: float) -> bool:
        assert self._callback
        result = self._as_scipy(state, "in progress", success=True)
        result.convergence = 0.0 if np.isnan(variation) else self._tol / (variation + _EPSILON)
        try:
            return bool(self._callback(result))
        except StopIteration:
            return True

    def conclude(self, state: Result) -> OptimizeResult:
        has_one_point = state.stop == "exhausted" and state.success
        message = self._message or (_CONVERGED if has_one_point else _OUT_OF_GENERATIONS)
        return self._as_scipy(state, message, success=message == _CONVERGED)

    def _as_scipy(self, state: Result, message: str, success: bool) -> OptimizeResult:
        population, values = state.population.copy(), state.population_values.copy()
        place, calls = _place_of_best(state), self._objective.calls
        population[place], values[place] = population[0], values[0]
        population[0], values[0] = state.x, state.fun
        result = OptimizeResult(
            message=message,
            success=success and not state.constraint_violation > 0,
            fun=values[0],
            x=state.x.copy(),
            nit=state.nit,
            nfev=calls if calls or self._limits.listed else state.nfev,
            population=population,
            population_energies=values,
        )
        self._limits.annotate(result)
        return result


def _place_of_best(state: Result) -> int:
    """On a plateau, an equal may have taken the best point's place."""
    is_best = (state.population == state.x).all(axis=1)
    return int(np.argmax(is_best if is_best.any() else state.population_values == state.fun))


@contextmanager
def keeping_work(best: Callable[[], Any]) -> Iterator[None]:
    """Puts the best point on any exception, as `optimize` does."""
    try:
        yield
    except BaseException as error:
        vars(error)["result"] = best()
        raise


def search(
    objective: Objective, box: Box, limits: Constraints, options: dict[str, Any], watch: Watch
) -> Result:
    problem: dict[str, Any] = options | dict(
        bounds=np.column_stack([box.low, box.high]), integrality=box.whole
    )
    if limits.listed:
        return _search_constrained(objective, limits, problem, watch)
    return optimize(**objective.for_engine(), **problem, callback=watch)


def _search_constrained(
    objective: Objective, limits: Constraints, problem: dict[str, Any], watch: Watch
) -> Result:
    """Lampinen's rules, as in SciPy: the objective sees only feasible points, and an infeasible
    trial wins only if it is no worse than its parent in every constraint."""
    violations: deque[float] = deque()  # of the points being told, in their order
    optimizer = Optimizer(**problem, constraints=lambda x: violations.popleft())
    size, told = problem["popsize"], 0
    with keeping_work(lambda: optimizer.result):
        while not optimizer.done:
            points = optimizer.ask()
            excess = limits.excess_rows(points)
            if told == 0:
                member_excess = np.full_like(excess, np.inf)
            values, feasible = np.full(len(points), np.inf), ~excess.any(axis=1)
            if feasible.any():
                values[feasible] = objective.at_rows(points[feasible])
            parents = member_excess[told % size :][: len(points)]
            may_win = (excess <= parents).all(axis=1) & ~np.isnan(values)
            parents[may_win] = excess[may_win]
            violations.extend(np.where(may_win, excess.sum(axis=1), np.inf))
            optimizer.tell(values)
            told += len(points)
            if told > size and told % size == 0 and watch(optimizer.result):
                break
    return optimizer.result
