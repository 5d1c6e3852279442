"""The callback of a run: applies the tolerances, and logs as the step lists say."""

import os
from collections.abc import Collection, Sequence
from time import monotonic
from typing import Any, NamedTuple, TextIO

import numpy as np

from .._shared import Result
from ._log import Record
from ._problem import Problem
from ._program import RecordingCommand
from ._stopping import Stall


class _State(NamedTuple):
    """The part of a `Result` that the log shows."""

    nit: int
    nfev: int
    x: Any
    fun: float
    penalties: Sequence[float]
    population_values: Sequence[float]


class Monitor:
    """`iteration_size` counts the evaluations of one iteration; None makes it a generation."""

    def __init__(
        self,
        problem: Problem,
        command: RecordingCommand,
        iteration_size: int | None,
        log: TextIO,
        echo: TextIO | None,
        is_noisy: bool = False,
    ) -> None:
        self.stall = Stall(problem.stop)
        self._problem, self._command = problem, command
        self._iteration_size = iteration_size
        self._log, self._echo = log, echo
        self._is_noisy = is_noisy  # a stall then says nothing, and would cut off the fresh calls
        self._iteration = 0
        self._started = monotonic()
        # A callback never sees the first population, which has a line in the log.
        command.calls = []

    def resume(self, saved: Result) -> None:
        """Finds the counters of a checkpoint's run again in its history."""
        columns = (saved.history[name] for name in ("generation", "nfev", "best", "mean"))
        for row in zip(*columns, strict=True):
            self._advance(*row)
        if saved.nfev:
            self._command.calls = None

    def __call__(self, state: Result) -> bool:
        self._report_start(state)
        before = self._iteration
        mean = state.history["mean"][-1] if self._problem.stop.on_mean else 0.0
        self._advance(state.nit, state.nfev, state.fun, mean)
        if self.stall.rule_met:
            return True
        periods = self._problem.steps.periods
        self._report(state, [s for s, n in periods.items() if self._iteration // n > before // n])
        return False

    def finish(self, result: Result) -> None:
        self._report_start(result)
        self._report(result, self._problem.steps.after)

    def _advance(self, generation: int, nfev: int, best: float, mean: float) -> None:
        stop, before = self._problem.stop, self._iteration
        size = self._iteration_size
        self._iteration = int(max(nfev // size - 1, 0) if size and generation else generation)
        if self._iteration // stop.period > before // stop.period and not self._is_noisy:
            self.stall.check(mean if stop.on_mean else best)

    def _report_start(self, state: Result) -> None:
        calls, self._command.calls = self._command.calls, None
        if not calls:
            return
        counts = state.history["nfev"]
        first = [
            (x, np.atleast_1d(value)) for x, value in calls[: counts[0] if counts.size else None]
        ]
        if usable := [(x, values) for x, values in first if np.isfinite(values[0])]:
            x, (cost, *terms) = min(usable, key=lambda call: call[1][0])
            start = _State(0, len(first), x, cost, terms, [values[0] for _, values in usable])
            self._report(start, self._problem.steps.before)

    def _report(self, state: Result | _State, steps: Collection[str]) -> None:
        if "writelog" in steps:
            self._log.write(self._line(state) + "\n")
        if "printlog" in steps and self._echo:
            print(os.path.basename(self._log.name), self._line(state), file=self._echo, flush=True)

    def _line(self, state: Result | _State) -> str:
        settings, space = self._problem.settings, self._problem.space
        costs = np.asarray(state.population_values)
        costs = costs[np.isfinite(costs)] if np.isfinite(costs).any() else np.array([state.fun])
        mean = float(costs.mean())
        scatter_every = 0 if self._iteration_size else settings.algorithm.get("scatter_every", 0)
        record = Record(
            wtime=monotonic() - self._started,
            tau=self._iteration,
            freeze=self.stall.longest,
            score=mean if self._problem.stop.on_mean else float(state.fun),
            fmean=mean,
            fmax=float(costs.max()),
            L=int(scatter_every > 0 and state.nit % scatter_every == 0) if state.nit else -1,
            kounter=state.nfev,
            cost=float(state.fun),
        )
        reals = space.point(state.x).reals
        return record.line(
            settings.log_decimals,
            state.penalties if settings.log_depth >= 2 else (),
            {i: reals[i] for i in space.free} if settings.log_depth >= 1 else {},
        )
