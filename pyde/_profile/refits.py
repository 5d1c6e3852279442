"""Makes the re-fits that tasks ask for, many at a time and through one evaluator."""

import copy
import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core import Run
from .._numbers import Floats
from .._problem.problem import Problem
from .._problem.space import Space
from .._search.search import Search
from .._system.machine import memory_at_hand
from .landscape import Point, Refit, Sweep, Task
from .lockstep import SharedEvaluator

_MOST_GRADIENTS = 300  # of one re-fit
_GRADIENTS_OF_A_SWEEP = 50
_THOROUGH = 0.01  # times the tolerance
_REFITS_PER_WORKER = 2
_SHARE_OF_MEMORY, _JACOBIANS_PER_REFIT = 0.25, 4


@dataclass
class _Job:
    task: Task[Any]
    parent: "_Job | None" = None
    awaited: int = 0  # of its own tasks
    answer: Point | None = None


class Refitter:
    """A task's course depends on its own answers alone, and so not on how many go on at once."""

    def __init__(
        self, problem: Problem, evaluator: SharedEvaluator, workers: int | None, most_calls: int
    ) -> None:
        """A descent ends once its steps gain far less than the problem's `tol`, and a sweep after
        `most_calls` at the latest."""
        self._sweep_calls = min(most_calls, _GRADIENTS_OF_A_SWEEP * (problem.space.dimension + 2))
        self._problem, self._evaluator = problem, evaluator
        wanted = 1 if evaluator.is_serial else _REFITS_PER_WORKER * (workers or math.inf)
        numbers = (problem.space.dimension + 1) * (problem.residual_count + 1)  # of a Jacobian
        bytes_per_refit = 8 * _JACOBIANS_PER_REFIT * numbers
        self._most = max(1, min(wanted, _SHARE_OF_MEMORY * memory_at_hand() / bytes_per_refit))
        self._sign = -1 if problem.options.get("maximize") else 1
        self._ready: list[_Job] = []  # the next is the last
        self._running: dict[Run, _Job] = {}
        self._earlier_calls = self._earlier_timeouts = 0
        self.best: Point | None = None

    @property
    def calls(self) -> int:
        return self._earlier_calls + sum(run.summary()["evaluations"] for run in self._running)

    @property
    def timeouts(self) -> int:
        return self._earlier_timeouts + sum(run.timeouts for run in self._running)

    @property
    def is_serial(self) -> bool:
        return self._evaluator.is_serial

    def open(self, start: Floats, cleanup: ExitStack) -> None:
        search, constraints = self._descent(Refit(start)), self._evaluator.constraints
        if search.guesses_limits and (points := search.first_points()) is not None:
            search.learn_limits(constraints, points)
            self._problem.limits = search.problem.limits
        self._evaluator.open(search.run, cleanup)

    def finish(self, task: Task[None], look: Callable[[], None] = lambda: None) -> None:
        """`look` is called between batches, when a re-fit has ended."""
        self._ready.append(_Job(task))
        while self._start_runs():
            self._evaluator.advance(runs := list(self._running))
            look()
            for run in runs:
                if run.done:
                    self._take_answer(run)

    def _start_runs(self) -> bool:
        while self._ready and len(self._running) < self._most:
            job = self._ready.pop()
            answer, job.answer = job.answer, None
            try:
                wish = job.task.send(answer)
            except StopIteration:
                self._join(job.parent)
                continue
            if isinstance(wish, (Refit, Sweep)):
                run = (self._descent(wish) if isinstance(wish, Refit) else self._sweep(wish)).run
                if self._problem.is_fit:
                    run.set_residual_count(self._problem.residual_count)
                self._running[run] = job
            else:
                self._fork(job, wish)
        return bool(self._running)

    def _fork(self, job: _Job, tasks: Sequence[Task[Any]]) -> None:
        job.awaited = len(tasks)
        self._ready += [_Job(task, job) for task in reversed(tasks)] or [job]

    def _join(self, parent: _Job | None) -> None:
        """One of its tasks has ended."""
        if parent:
            parent.awaited -= 1
            if not parent.awaited:
                self._ready.append(parent)

    def _descent(self, refit: Refit) -> Search:
        problem = self._problem
        space = self._narrowed(refit.start, refit.pinned, ("low", "high"))
        calls = _MOST_GRADIENTS * (space.dimension + 2) if refit.descends else 1
        options = problem.options | {"descent": True, "seed": 0, "max_evals": calls}
        options["tol"] *= _THOROUGH if refit.is_thorough else 1
        return Search(replace(problem, space=space, options=options, starts=refit.start[None]))

    def _sweep(self, sweep: Sweep) -> Search:
        problem = self._problem
        space = self._narrowed(
            sweep.start, sweep.column, ["low" if sweep.direction > 0 else "high"]
        )
        target = self._sign * sweep.target
        options = problem.options | {"seed": 0, "max_evals": self._sweep_calls, "target": target}
        # A short search of a likelihood would spend itself on the start's valley, which is known.
        is_open = np.isinf(space.table["high"] - space.table["low"]).any()
        starts = sweep.start[None] if problem.is_fit or is_open else None
        return Search(replace(problem, space=space, options=options, starts=starts))

    def _narrowed(self, x: Floats, column: int | None, ends: Sequence[str]) -> Space:
        """With these ends of that column's range moved to the point."""
        space = copy.copy(self._problem.space)
        if column is not None:
            space.table = space.table.copy()
            for end in ends:
                space.table[end][space.owners[column]] = x[column]
        return space

    def _take_answer(self, run: Run) -> None:
        summary, job = run.summary(), self._running.pop(run)
        self._earlier_calls += summary["evaluations"]
        self._earlier_timeouts += run.timeouts
        value = self._sign * summary["value"]
        is_feasible = not (math.isfinite(value) and summary["violation"])
        job.answer = point = Point(run.best()[0], value, is_feasible)
        self._ready.append(job)
        if point.is_usable and (self.best is None or point.value < self.best.value):
            self.best = point
