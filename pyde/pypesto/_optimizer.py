"""The optimizer: its keywords, one start, and the result in pyPESTO's terms."""

import hashlib
import math
import time
from typing import Any

import numpy as np
import pypesto.optimize
from pypesto.objective.roadrunner import RoadRunnerObjective
from pypesto.optimize.optimizer import minimize_decorator_collection

from .. import _shared as pyde
from .._shared import Floats, NamedBounds, Result, shown
from ._calls import AT_A_LIMIT, CONVERGED, FAILED, Calls, Ended, ResidualCalls, ResidualsMislead
from ._roadrunner import RoadRunnerCalls, obstacle_to_residuals

_REFUSED = {
    **dict.fromkeys(
        ("workers", "executor", "vectorized", "asynchronous", "timeout"),
        "pyPESTO's objectives take one call at a time; give pypesto.optimize.minimize an engine",
    ),
    **dict.fromkeys(
        ("checkpoint", "checkpoint_every", "record"),
        "the starts would share one file; give pypesto.optimize.minimize history_options",
    ),
    **dict.fromkeys(
        ("args", "maximize", "loss", "f_scale", "residual_count", "penalty_ranks"),
        "the objective alone says what is minimized",
    ),
    "x0": "give the problem x_guesses",
}
# With these the answer need not be the lowest value that was seen, which the history would report.
_OWN_ANSWER = ("constraints", "noisy")
# These count the parameters, so they get the fixed ones too: a profile fixes each in turn.
_BY_POSITION = ("constraints", "integrality")
_LIMITS = ("max_evals", "max_generations", "max_time", "callback")


def _has_any(options: dict[str, Any], names: tuple[str, ...]) -> bool:
    return any(options.get(name, False) is not False for name in names)


def _within_bounds(problem: Any, points: Any) -> Floats:
    """pyPESTO only warns of a guess that is outside."""
    nearest: Floats = np.clip(points, problem.lb, problem.ub)
    return nearest


def _free_bounds(problem: Any) -> NamedBounds:
    names = [str(problem.x_names[index]) for index in problem.x_free_indices]
    return NamedBounds(problem.lb, problem.ub, names)


def _fit(problem: Any, calls: ResidualCalls, jac: bool, x0: Any, **options: Any) -> Result:
    func: Any = calls.residuals
    options["jac"] = calls.jacobian if jac and problem.objective.has_sres else None
    if jac and getattr(problem.objective, "sres", None) is True:
        func, options["jac"] = calls.residuals_and_jacobian, True
    options["target"] = None  # it is a value, which the calls watch for
    return pyde.fit_likelihood(func, _free_bounds(problem), x0=x0, **options)


def _minimize(problem: Any, calls: Calls, jac: bool, x0: Any, **options: Any) -> Result:
    func: Any = calls.value
    options["jac"] = calls.gradient if jac and problem.objective.has_grad else None
    if jac and getattr(problem.objective, "grad", None) is True:
        func, options["jac"] = calls.value_and_gradient, True
    return pyde.optimize(func, _free_bounds(problem), x0=x0, **options)


def _minimize_in_full(problem: Any, calls: Calls, x0: Any, **options: Any) -> Result:
    free, full = problem.x_free_indices, problem.get_full_vector
    bounds = NamedBounds(full(problem.lb), full(problem.ub), list(map(str, problem.x_names)))
    found = pyde.optimize(lambda x: calls.value(x[free]), bounds, x0=full(x0), **options)
    found.x = found.x[free]
    return found


class Optimizer(pypesto.optimize.Optimizer):  # type: ignore[misc]
    """A global search from each of pyPESTO's starts.

    It fits the objective's residuals if they stand for its value, and otherwise minimizes the
    value. Either way it uses the derivatives that the objective has.

    Args:
        jac: False takes differences even so.
        **keywords: those of `pyde.optimize`, for each start, apart from the ones on workers and
            files. A start's own seed comes from `seed`, its id and its starting point.
    """

    def __init__(self, *, jac: bool = True, **keywords: Any) -> None:
        super().__init__()
        if not isinstance(jac, bool):
            raise TypeError(f"jac={shown(jac)} must be True or False; the objective holds it")
        for name in keywords.keys() & _REFUSED.keys():
            raise TypeError(f"{name} is not for pyde.pypesto.Optimizer: {_REFUSED[name]}")
        # Now, since pyPESTO would only log a start that fails.
        later = (*_BY_POSITION, "crossover_block", "callback", "progress")
        checked = {name: value for name, value in keywords.items() if name not in later}
        seed = pyde.Optimizer([(0, 1)], **checked).result.seed
        self.options = {name: value for name, value in keywords.items() if value is not None}
        if "seed" in self.options:
            self.options["seed"] = seed  # a generator's state would differ between engines
        self.jac = jac

    def __repr__(self) -> str:
        options = self.options | ({} if self.jac else {"jac": False})
        return f"<pyde.pypesto.Optimizer{''.join(f' {k}={shown(v)}' for k, v in options.items())}>"

    def minimize(
        self,
        problem: pypesto.Problem,
        x0: Floats | None = None,
        id: str | None = None,
        history_options: pypesto.HistoryOptions | None = None,
        optimize_options: pypesto.optimize.OptimizeOptions | None = None,
    ) -> pypesto.OptimizerResult:
        """One start. Without `x0`, it begins with the problem's guesses."""
        if _has_any(self.options, _OWN_ANSWER):
            chosen = {**(optimize_options or {}), "history_beats_optimizer": False}
            optimize_options = pypesto.optimize.OptimizeOptions(**chosen)
        x0 = None if x0 is None else np.asarray(x0, float)
        if self.check_x0_support(x0):  # here, so that the result's x0 is the true start
            x0 = _within_bounds(problem, x0)
        return self._start(problem, x0, id, history_options, optimize_options)

    def _seed_of(self, id: str | None, starts: list[Floats]) -> int | None:
        if "seed" not in self.options and not starts:
            return None
        start = repr((self.options.get("seed"), id, np.array(starts).tolist()))
        return int.from_bytes(hashlib.sha256(start.encode()).digest()[:4])

    @minimize_decorator_collection  # type: ignore[untyped-decorator]
    def _start(
        self, problem: pypesto.Problem, x0: Any, id: str | None, **_: Any
    ) -> pypesto.OptimizerResult:
        objective, began = problem.objective, time.monotonic()
        guesses = _within_bounds(problem, problem.x_guesses)
        starts = [x0] if self.check_x0_support(x0) else list(guesses)
        options: dict[str, Any] = self.options | {"seed": self._seed_of(id, starts)}
        options["x0"] = np.array(starts) if starts else None
        budget = options.get("max_evals", math.inf)
        if not objective.has_res or _has_any(options, (*_OWN_ANSWER, *_BY_POSITION)):
            return self._search(problem, Calls(objective, budget), options)
        if obstacle := obstacle_to_residuals(objective):
            return self._search_values(problem, Calls(objective, budget), options, obstacle)
        kind = RoadRunnerCalls if isinstance(objective, RoadRunnerObjective) else ResidualCalls
        calls = kind(problem, budget, options.get("target", -math.inf))
        try:
            return self._search(problem, calls, options)
        except ResidualsMislead as cause:
            obstacle = str(cause)
        options["x0"] = np.array([calls.best_x])
        options["max_evals"] = max(calls.left, 1)
        if "max_time" in options:
            options["max_time"] = max(options["max_time"] - (time.monotonic() - began), 1e-9)
        values = Calls(objective, calls.left)
        values.best_x, values.best_value = calls.best_x, calls.best_value
        return self._search_values(problem, values, options, obstacle)

    def _search_values(self, problem: Any, calls: Calls, options: dict[str, Any], why: str) -> Any:
        result = self._search(problem, calls, options)
        result.message += f" The residuals were not used, since {why}."
        return result

    def _search(self, problem: Any, calls: Calls, options: dict[str, Any]) -> Any:
        found = None
        try:
            if isinstance(calls, ResidualCalls):
                found = _fit(problem, calls, self.jac, **options)
            elif _has_any(options, _BY_POSITION):
                found = _minimize_in_full(problem, calls, **options)
            else:
                found = _minimize(problem, calls, self.jac, **options)
            exitflag, message = AT_A_LIMIT if found.stop in _LIMITS else CONVERGED, found.message
        except Ended as end:
            exitflag, message = end.args
        x, fval = calls.best_x, calls.best_value
        if found and x is not None and _has_any(options, _OWN_ANSWER):
            x, fval = found.x, found.fun
        if x is None or (found and not found.success):
            exitflag = FAILED
        details = {} if x is None else calls.details(x, self.jac)
        if calls.first_failure:
            message += (
                f" The first simulation that failed raised {calls.first_failure.rstrip('.')}."
            )
        return pypesto.OptimizerResult(
            x=x, fval=fval, exitflag=exitflag, message=message, optimizer=str(self), **details
        )

    def is_least_squares(self) -> bool:
        """It does not need residuals."""
        return False

    def check_x0_support(self, x_guesses: Floats | None = None) -> bool:
        """A start is welcome, and not needed. pyPESTO marks a missing one with NaN."""
        return x_guesses is not None and x_guesses.size > 0 and not np.isnan(x_guesses).any()

    def supports_maxeval(self) -> bool:
        return True

    def supports_maxiter(self) -> bool:
        return True

    def supports_maxtime(self) -> bool:
        return True

    def set_maxeval(self, evaluations: float) -> None:
        self.options["max_evals"] = evaluations

    def set_maxiter(self, iterations: float) -> None:
        self.options["max_generations"] = iterations

    def set_maxtime(self, seconds: float) -> None:
        self.options["max_time"] = seconds
