"""What a run found."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Run
from .._numbers import Floats
from .._problem.problem import Problem
from .doubts import describe_doubts, describe_failure
from .failures import describe_failed_calls

# In the order of pyde_history_row.
_COLUMNS = (
    "generation",
    "nfev",
    "best",
    "mean",
    "worst",
    "popsize",
    "F",
    "CR",
    "entropy",
    "states",
)
_COUNTS = ("generation", "nfev", "popsize")

_REASONS = {
    "running": "The run has not ended.",
    "target": "The target was reached.",
    "max_evals": "The budget of evaluations is spent.",
    "max_generations": "The budget of generations is spent.",
    "max_time": "The time is up.",
    "spread": "The population's values lie within tol.",
    "mean": "The population's mean value has stopped changing.",
    "stall": "The best value has stopped improving.",
    "agreement": "Independent restarts found the same minimum.",
    "exhausted": "The search has no new point left to try.",
    "callback": "The callback asked to stop.",
    "interrupt": "The run was interrupted.",
    "error": "An error ended the run.",
}


class SharedHistory:
    """Lets the snapshots of a run share the rows that no longer change. Otherwise a callback that
    keeps them all would hold a copy of the history for every generation."""

    def __init__(self) -> None:
        self._rows = np.empty((0, len(_COLUMNS)))
        self._count = 0

    def split(self, rows: Floats) -> tuple[Floats, Floats]:
        """The settled rows, and the last."""
        count = max(len(rows) - 1, 0)
        thinned = self._count > 1 and rows[1, 0] != self._rows[1, 0]
        if thinned or count > len(self._rows):
            self._rows, self._count = np.empty((2 * count, len(_COLUMNS))), 0
        self._rows[self._count : count] = rows[self._count : count]
        self._count = count
        return self._rows[:count], rows[count:].copy()


class Result:
    """A snapshot of a run. It does not change when the run goes on.

    Attributes:
        x: the best point, in the form that the objective sees; None before any evaluation.
        fun: its value; with `noisy=True`, the mean of fresh calls there.
        fun_stderr: the standard error of that mean; NaN without `noisy=True`.
        success: whether that point is feasible and has a usable value, and the search had something
            to go by. A spent budget is no failure, and no proof of convergence either; see `stop`.
        stop: the short name of what ended the run.
        message: the same in words, with any reason for failure or doubt, and what to try.
        nfev, nfail: the points evaluated, and those among them that gave NaN.
        nit: the generations after the first population.
        seed: gives this run again, unless it was asynchronous.
        busy: the share of the workers' time that went into the objective; NaN if unknown.
        constraint_violation: the sum of the amounts by which `x` misses its constraints.
        penalties: those of `x`, if `penalty_ranks` was given.
        population, population_values: the present individuals, the best point among them.
        history: columns with a row per generation, thinned evenly in long runs.
    """

    # For the pickles of releases that had none.
    busy: float = math.nan
    fun_stderr: float = math.nan
    _options: dict[str, Any] | None = None
    _constraint_count = 0

    def __init__(
        self,
        run: Run,
        problem: Problem,
        history: SharedHistory,
        stop: str | None,
        busy: float,
        advice: str,
    ) -> None:
        summary, space = run.summary(), problem.space
        best, penalties = run.best()
        self.nfev: int = summary["evaluations"]
        self.nfail: int = summary["failures"]
        self.nit: int = summary["generations"]
        self.x: Any = space.present(best) if self.nfev else None
        self.fun: float = summary["value"]
        self.fun_stderr = summary["value_error"]
        self.constraint_violation: float = summary["violation"]
        self.penalties: Floats = penalties
        self.seed: int = problem.options["seed"]
        self.busy = busy
        self.stop: str = stop or summary["stop"]
        has_ended = self.stop != "running"  # a callback's snapshots must stay cheap
        fault = describe_failure(run, problem, summary, has_ended)
        self.success = not fault and self.stop not in ("interrupt", "error")
        doubts: list[str] = []
        reason = _REASONS[self.stop]
        if self.success and has_ended:
            found = run.doubts()
            doubts, self.success = describe_doubts(found, problem, best, self.fun, self.stop)
            if self.stop == "agreement" and found["is_unconfirmed"]:
                reason = "Many further restarts found nothing better."
        if has_ended and (failed_calls := describe_failed_calls(run, summary)):
            doubts.insert(0, failed_calls)
        if run.timeouts:
            doubts.insert(0, f"{run.timeouts} of {self.nfev} calls timed out.")
        self.message = " ".join([fault, reason, *doubts, advice]).strip()
        self._points, self.population_values = run.population()
        self._history_parts = history.split(run.history())
        self._space = space
        self._options, self._constraint_count = dict(problem.options), len(problem.limits)

    @cached_property
    def population(self) -> Any:
        return self._space.present_all(self._points)

    @cached_property
    def history(self) -> dict[str, NDArray[Any]]:
        return {
            name: column.astype(np.int64 if name in _COUNTS else np.float64)
            for name, column in zip(_COLUMNS, np.vstack(self._history_parts).T, strict=True)
        }

    def _shown_fields(self) -> dict[str, str]:
        names = ["message", "success", "stop", "fun", "x", "nfev", "nit", "seed"]
        names[4:4] = ["fun_stderr"] * (not math.isnan(self.fun_stderr))
        names += ["nfail"] * (self.nfail > 0)
        names += ["constraint_violation"] * (0 < self.constraint_violation < math.inf)
        names += ["penalties"] * (self.penalties.size > 0)
        with np.printoptions(threshold=100):
            return {name: str(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        fields = self._shown_fields()
        width = max(map(len, fields))
        indent = "\n" + " " * (width + 2)
        return "\n".join(
            f"{name:>{width}}: {indent.join(text.splitlines())}" for name, text in fields.items()
        )

    def _repr_html_(self) -> str:
        from html import escape

        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{escape(text)}</td></tr>'
            for name, text in self._shown_fields().items()
        )
        return f"<table>{rows}</table>"
