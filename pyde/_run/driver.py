"""Runs a search to its end, and sees that no work is lost on the way."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from time import monotonic
from typing import TYPE_CHECKING, Any

from .._core import Run, insist_on_termination, is_terminated
from .._evaluate.evaluators import Evaluator, Monitor
from .._evaluate.managed import KilledWithJob, ManagedObjective
from .._problem.problem import Problem
from .._search.failures import describe_gaps
from .._search.result import Result
from .._search.search import Search
from .._system.termination import IN_ANY_RUN, WITH_A_CHECKPOINT, TerminationWatch
from .evaluation import SLICE_SECONDS
from .failures import FailureWatch, missing_data_error
from .notes import note_point

if TYPE_CHECKING:
    from .._checkpoint.keeper import Keeper
    from .._record.file import Record
    from .audit import Audit

_IDLE_ADVICE = (
    "The workers were busy only {:.0%} of the time. asynchronous=True would keep them at work, but "
    "a seed would no longer repeat the result."
)


class Driver:
    def __init__(
        self,
        evaluator: Evaluator,
        callback: Callable[[Result], Any] | None,
        progress: bool,
        keeper: "Keeper | None",
        record: "Record | None",
        timeout: float | None,
    ) -> None:
        self._evaluator, func = evaluator, evaluator.objective.func
        self._managed = func if isinstance(func, ManagedObjective) else None
        self._callback, self._progress = callback, progress
        self._keeper, self._record, self._timeout = keeper, record, timeout
        self._own_files = [str(each.path) for each in (keeper, record) if each]
        self._watch = TerminationWatch(WITH_A_CHECKPOINT if keeper else IN_ANY_RUN)
        self._failures = FailureWatch(self._managed)
        self._stop: str | None = None

    def solve(self, problem: Problem) -> Result:
        evaluator = self._evaluator
        search = self._start(problem)
        earlier_calls = search.run.summary()["evaluations"]
        with self._watch:
            try:
                with ExitStack() as cleanup:
                    self._advance_to_end(search, cleanup)
                if self._keeper:
                    self._keeper.save_last()
            except BaseException as error:
                self._rescue(search, error)
                raise
            finally:
                if self._record:
                    self._record.close(search.run)
        calls = search.run.summary()["evaluations"] - earlier_calls
        busy, wasted = evaluator.busy(search.run), evaluator.wasted_workers(search.run, calls)
        return search.result(self._stop, busy, _IDLE_ADVICE.format(busy) if wasted else "")

    def _start(self, problem: Problem) -> Search:
        evaluator = self._evaluator
        with ExitStack() as on_error:
            if self._managed:
                self._managed._open(problem.space, self._own_files)
                on_error.callback(self._managed._close)
            start = self._keeper.start if self._keeper else Search
            search = start(problem, evaluator.native_threads, evaluator.workers)
            if self._record and not self._keeper:
                self._record.open(problem, search.run, None)
            evaluator.constraints.follow(problem.limits)
            on_error.pop_all()
        return search

    def _advance_to_end(self, search: Search, cleanup: ExitStack) -> None:
        evaluator = self._evaluator
        if self._managed:
            cleanup.callback(self._managed._close)
            if self._timeout:
                self._managed._limit_time(self._timeout)
        if search.guesses_limits and (points := search.first_points()) is not None:
            search.learn_limits(evaluator.constraints, points)
            if self._keeper:
                self._keeper.describe_limits()
        run = search.run
        if search.problem.residual_count and not run.residual_count:
            run.set_residual_count(search.problem.residual_count)
        if self._record:
            self._record.follow(run)
        evaluator.is_watched = self._progress
        evaluator.open(run, cleanup)
        audit = self._audit(search)
        monitor = self._monitor(search, audit, cleanup)
        seconds = 0 if self._callback else SLICE_SECONDS
        if self._keeper:
            seconds = min(seconds, self._keeper.every)
            if evaluator.keeps_state_whole:
                self._keeper.save_within_batches(self._watch, cleanup)
        cleanup.callback(evaluator.shift.end)
        evaluator.shift.begin()
        evaluator.solve(run, seconds, monitor)
        evaluator.shift.end()
        self._failures.look(run)  # native threads may have ended the run since the last look
        if audit:
            audit.conclude(evaluator.shift.most_workers)

    def _audit(self, search: Search) -> "Audit | None":
        """An executor may gain workers later, and a noisy program never repeats a value."""
        is_serial = self._evaluator.workers == 1 and not self._evaluator.is_pooled
        if not self._managed or search.run.done or search.problem.options.get("noisy"):
            return None
        if (is_serial or self._managed._takes_turns()) and not search.overwritten:
            return None
        from .audit import Audit

        return Audit(self._evaluator.objective, search, self._own_files)

    def _monitor(self, search: Search, audit: "Audit | None", cleanup: ExitStack) -> Monitor:
        run, evaluator, keeper, callback = search.run, self._evaluator, self._keeper, self._callback
        renew_watch = self._watch.renew
        progress, record = None, self._record
        if self._progress:
            from .progress import Progress

            progress = Progress(run)
            cleanup.callback(progress.close)
        reported = run.generations

        def monitor() -> bool:
            nonlocal reported, callback
            insist_on_termination()
            renew_watch()
            all_failed = run.is_failing and self._attend_to_failures(run)
            if progress:
                progress.update()
            if record:
                record.look_after()
            if audit and evaluator.shift.most_workers > 1:
                audit.look()
            if keeper and not all_failed and monotonic() >= keeper.next_look:
                keeper.save_if_due()
            if callback and run.generations > reported:
                reported = run.generations
                asking, callback = callback, None  # calls in flight may yet end generations
                if not _asks_to_stop(asking, search.result(None, evaluator.busy(run))):
                    callback = asking
                elif not run.done:
                    self._stop = "callback"
            return self._stop is not None

        return monitor

    def _attend_to_failures(self, run: Run) -> bool:
        """Returns whether the run may yet be given up, and so is not to be saved."""
        is_at_risk = bool(self._managed or run.gaps.calls) and self._evaluator.is_hopeless(run)
        if is_at_risk:
            self._give_up_unless_hope(run)
        self._failures.look(run)
        return is_at_risk

    def _give_up_unless_hope(self, run: Run) -> None:
        """Every call has failed so far."""
        failure: Exception | None = missing_data_error(run)
        if self._managed and not failure:
            calls = run.summary()["evaluations"]
            failure = self._managed._failure(calls, run.done, describe_gaps(run))
        if failure:
            if self._keeper:
                self._keeper.freeze()  # once the fault is mended, those points get a new try
            raise failure

    def _rescue(self, search: Search, error: BaseException) -> None:
        """Puts the best point on the error, and in the checkpoint."""
        run = search.run
        run.tell()
        is_stopped = is_terminated() or isinstance(error, KilledWithJob)
        has_failed = isinstance(error, Exception) and not is_stopped
        if self._record and has_failed and run.failed_point is not None:
            self._record.add_error(run.failed_point, error)
        stop = "error" if has_failed else "interrupt"
        result = search.result(stop, self._evaluator.busy(run))
        with suppress(AttributeError):  # a frozen exception takes nothing, and must still arrive
            vars(error)["result"] = result
            note_point(error, run.failed_point, search.problem.space)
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
