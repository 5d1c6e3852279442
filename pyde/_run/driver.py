"""Runs a search to its end, and sees that no work is lost on the way."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from time import monotonic
from typing import TYPE_CHECKING, Any

from .._core import insist_on_termination
from .._evaluate.evaluators import Evaluator, NativeEvaluator
from .._evaluate.managed import ManagedObjective
from .._numbers import shown
from .._problem.problem import Problem
from .._search.result import Result
from .._search.search import Search
from .._system.shared_state import raising_on_sigterm

if TYPE_CHECKING:
    from .._checkpoint.keeper import Keeper

_SLICE_SECONDS = 0.1  # a native run comes back to Python this often


class Driver:
    def __init__(
        self,
        func: Any,
        evaluator: Evaluator,
        callback: Callable[[Result], Any] | None,
        progress: bool,
        keeper: "Keeper | None",
    ) -> None:
        self._func, self._evaluator = func, evaluator
        self._callback, self._progress = callback, progress
        self._keeper = keeper

    def solve(self, problem: Problem) -> Result:
        threads = self._evaluator.native_threads
        search = self._keeper.start(problem, threads) if self._keeper else Search(problem, threads)
        with raising_on_sigterm():
            try:
                with ExitStack() as cleanup:
                    stop = self._advance_to_end(search, cleanup)
                if self._keeper:
                    self._keeper.save_last()
            except BaseException as error:
                self._rescue(search, error)
                raise
        return search.result(stop)

    def _advance_to_end(self, search: Search, cleanup: ExitStack) -> str | None:
        run, advance = search.run, self._evaluator.advance
        managed = self._func if isinstance(self._func, ManagedObjective) else None
        if managed:
            cleanup.callback(managed._close)
        self._evaluator.open(run, cleanup)
        progress = None
        if self._progress:
            from .progress import Progress

            progress = Progress(run)
            cleanup.callback(progress.close)
        seconds = 0 if self._callback else _SLICE_SECONDS
        if keeper := self._keeper:
            seconds = min(seconds, keeper.every)
            if not isinstance(self._evaluator, NativeEvaluator):
                keeper.save_within_batches(cleanup)
        reported = run.generations
        while not run.done:
            advance(run, seconds)
            insist_on_termination()
            if managed:
                summary = run.summary()
                if 0 < summary["evaluations"] == summary["failures"]:
                    if keeper:
                        keeper.freeze()  # once the program is mended, those points get a new try
                    raise managed._failure()
            if progress:
                progress.update()
            if keeper and monotonic() >= keeper.next_look:
                keeper.save_if_due()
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
        if self._keeper:
            self._keeper.save_last()


def _asks_to_stop(callback: Callable[[Result], Any], state: Result) -> bool:
    try:
        stops = bool(callback(state))
    except StopIteration:  # SciPy's way
        stops = True
    insist_on_termination()
    return stops
