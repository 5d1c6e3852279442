"""Runs a search to its end, and sees that no work is lost on the way."""

import math
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ._evaluators import Evaluator
from ._managed import ManagedObjective
from ._numbers import shown
from ._result import Result
from ._search import Problem, Search
from ._shared_state import raising_on_sigterm

_SLICE_SECONDS = 0.1  # a native run comes back to Python this often


class Driver:
    def __init__(
        self,
        func: Any,
        evaluator: Evaluator,
        callback: Callable[[Result], Any] | None,
        progress: bool,
        checkpoint: Path | None,
        checkpoint_every: float,
    ) -> None:
        self._func, self._evaluator = func, evaluator
        self._callback, self._progress = callback, progress
        self._checkpoint, self._checkpoint_every = checkpoint, checkpoint_every
        self._save_due = math.inf

    def solve(self, problem: Problem) -> Result:
        search = self._start(problem)
        with raising_on_sigterm():
            try:
                with ExitStack() as cleanup:
                    stop = self._advance_to_end(search, cleanup)
                self._save(search)
            except BaseException as error:
                self._rescue(search, error)
                raise
        return search.result(stop)

    def _start(self, problem: Problem) -> Search:
        threads = self._evaluator.native_threads
        if self._checkpoint is None or not self._checkpoint.exists():
            search = Search(problem, threads)
        else:
            from ._checkpoint import Checkpoint

            saved = Checkpoint(self._checkpoint)
            search = saved.resume(problem, threads)
            then, now = saved.description.get("objective"), self._objective_name()
            if then and now and then != now:
                notice = f"{saved.path} was written for the objective {then!r}, not {now!r}"
                warnings.warn(f"{notice}; its values are taken to hold", stacklevel=4)
        self._save(search)  # a path that cannot be written fails before the first evaluation
        return search

    def _objective_name(self) -> str | None:
        name = getattr(self._func, "__name__", None)
        return name if isinstance(name, str) and name.isidentifier() else None

    def _save(self, search: Search) -> None:
        if self._checkpoint is not None:
            from ._checkpoint import save

            save(search, self._checkpoint, objective=self._objective_name())
            self._save_due = time.monotonic() + self._checkpoint_every

    def _advance_to_end(self, search: Search, cleanup: ExitStack) -> str | None:
        run, advance = search.run, self._evaluator.advance
        managed = self._func if isinstance(self._func, ManagedObjective) else None
        if managed:
            cleanup.callback(managed._close)
        self._evaluator.open(run, cleanup)
        progress = None
        if self._progress:
            from ._progress import Progress

            progress = Progress(run)
            cleanup.callback(progress.close)
        saving = self._checkpoint_every if self._checkpoint else math.inf
        seconds = 0 if self._callback else min(_SLICE_SECONDS, saving)
        reported = run.generations
        while not run.done:
            advance(run, seconds)
            if managed:
                summary = run.summary()
                if 0 < summary["evaluations"] == summary["failures"]:
                    raise managed._failure()
            if progress:
                progress.update()
            if self._checkpoint and time.monotonic() >= self._save_due:
                self._save(search)
            if self._callback and run.generations > reported:
                reported = run.generations
                if _asks_to_stop(self._callback, search.result()) and not run.done:
                    return "callback"
        return None

    def _rescue(self, search: Search, error: BaseException) -> None:
        """Puts the best point on the error, and in the checkpoint."""
        run = search.run
        run.tell()
        result = search.result("error" if isinstance(error, Exception) else "interrupt")
        with suppress(AttributeError):  # a frozen exception takes nothing, and must still arrive
            vars(error)["result"] = result
            if run.failed_point is not None:
                point = vars(error)["x"] = search.problem.space.present(run.failed_point)
                error.add_note(f"pyde was evaluating x = {shown(point)}, which is error.x")
            error.add_note(
                f"The best of {result.nfev} evaluations, {result.fun:.8g}, is in error.result"
            )
        try:
            self._save(search)
        except OSError as unsaved:
            if str(unsaved) != str(error):
                warnings.warn(str(unsaved), stacklevel=4)


def _asks_to_stop(callback: Callable[[Result], Any], state: Result) -> bool:
    try:
        return bool(callback(state))
    except StopIteration:  # SciPy's way
        return True
