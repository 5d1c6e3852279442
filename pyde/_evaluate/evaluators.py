"""The ways of evaluating an objective. Each records values in the run, whose `tell` counts them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from math import nan
from time import perf_counter

from .._core import PythonCalls, Run, insist_on_termination
from .._problem.constraints import Constraints
from .._problem.native import Native
from .._system.machine import usable_cores
from .._system.shared_state import catching_swallowed_errors, on_main_thread
from .._system.stacks import enlarge_stacks
from .._system.thread_pools import cap_libraries
from .caller import Caller, Objective
from .managed import ManagedObjective
from .shift import Shift

Monitor = Callable[[], bool]  # looks after the run between calls, and says whether to stop

# Looking after the run costs as much as a cheap batch, so those go on this long without it.
_PYTHON_SLICE_SECONDS = 1e-3

# What counts as several workers, mostly idle, for long, with calls that are worth handing out.
_SEVERAL, _MOSTLY_IDLE, _LONG_SECONDS, _WORTHY_CALL_SECONDS = 3, 0.5, 5.0, 1e-3


class Evaluator(ABC):
    objective: Objective
    native_threads = 1
    is_pooled = False  # so that its workers are known only once it runs
    keeps_state_whole = True  # by the GIL, so that another thread may save it at any time
    is_watched = False  # so that each batch of Python calls returns to the monitor

    def __init__(self, constraints: Constraints, workers: int = 1) -> None:
        self.constraints, self.workers = constraints, workers
        self.shift = Shift(workers)

    def open(self, run: Run, cleanup: ExitStack) -> None:
        """Takes what the run needs, and leaves its release to `cleanup`."""
        if self.constraints.natives:
            cleanup.enter_context(catching_swallowed_errors())

    @abstractmethod
    def solve(self, run: Run, seconds: float, monitor: Monitor) -> None:
        """Works to the end. Calls `monitor` between generations; every `seconds` will do."""

    def busy(self, run: Run) -> float:
        """The share of the workers' time that went into the objective."""
        offered = self.shift.worker_seconds
        return min(run.seconds_in_calls / offered, 1) if run.seconds_in_calls and offered else nan

    def wasted_workers(self, run: Run, calls: int) -> bool:
        """Whether `asynchronous=True` would have put much idle time to use."""
        return False

    def is_hopeless(self, run: Run) -> bool:
        """Whether the whole first population has failed."""
        return run.has_only_failed


class GenerationEvaluator(Evaluator):
    """Each batch is evaluated in full before the next is drawn."""

    def solve(self, run: Run, seconds: float, monitor: Monitor) -> None:
        advance = self.advance
        while not run.done:
            advance(run, seconds)
            if monitor():
                break

    def wasted_workers(self, run: Run, calls: int) -> bool:
        seconds, offered, busy = self.shift.seconds, self.shift.worker_seconds, self.busy(run)
        return (
            seconds >= _LONG_SECONDS
            and round(offered / seconds) >= _SEVERAL
            and busy < _MOSTLY_IDLE
            and busy * offered >= calls * _WORTHY_CALL_SECONDS
        )

    def advance(self, run: Run, seconds: float) -> None:
        """Works on one batch, or on several for up to `seconds`."""
        if run.ask():
            self.constraints.apply(run)
            self.evaluate(run)
        run.tell()

    @abstractmethod
    def evaluate(self, run: Run) -> None:
        """Records the waiting points. It may leave some out once `run.is_late`."""


class NativeEvaluator(GenerationEvaluator):
    keeps_state_whole = False

    def __init__(self, objective: Objective, constraints: Constraints, workers: int | None) -> None:
        super().__init__(constraints, workers or usable_cores())
        self.native, self.native_threads = objective.func, self.workers
        self.objective, self.caller = objective, Caller(objective)
        in_core = constraints.natives if constraints.all_native else []
        self.calls = self.caller.native_calls(in_core)
        self.main_thread = on_main_thread()

    def open(self, run: Run, cleanup: ExitStack) -> None:
        cleanup.enter_context(catching_swallowed_errors())
        if self.native_threads > 1:
            cap_libraries(self.native_threads, cleanup, self.native._entry[0]).cap_teams_of(run)
            enlarge_stacks(self.native_threads, cleanup, for_openmp=True)

    def advance(self, run: Run, seconds: float) -> None:
        if self.constraints.all_native:
            self.calls.evaluate(run, seconds, self.main_thread)
        else:
            super().advance(run, seconds)

    def evaluate(self, run: Run) -> None:
        self.calls.evaluate(run, None, self.main_thread)

    def busy(self, run: Run) -> float:
        return float(run.summary()["busy"])


class PythonEvaluator(GenerationEvaluator):
    """Calls a Python function on the calling thread."""

    is_vectorized = False

    def __init__(self, objective: Objective, constraints: Constraints, workers: int = 1) -> None:
        super().__init__(constraints, workers)
        self.objective, self.caller = objective, Caller(objective)

    def open(self, run: Run, cleanup: ExitStack) -> None:
        super().open(run, cleanup)
        if isinstance(self.objective.jac, Native):
            cleanup.enter_context(catching_swallowed_errors())
        self.calls = PythonCalls(run, self.caller)
        self._runs_in_slices = self._needs_only_calls()

    def _needs_only_calls(self) -> bool:
        is_managed = isinstance(self.objective.func, ManagedObjective)
        return self.workers == 1 and not (
            is_managed or self.is_watched or self.constraints.has_functions
        )

    def advance(self, run: Run, seconds: float) -> None:
        if self._runs_in_slices:
            self.calls.advance(min(seconds, _PYTHON_SLICE_SECONDS), self.is_vectorized)
        else:
            super().advance(run, seconds)

    def evaluate(self, run: Run) -> None:
        self.calls.call_each(0, run.waiting)


class BatchEvaluator(PythonEvaluator):
    is_vectorized = True

    def _needs_only_calls(self) -> bool:
        objective = self.objective
        is_plain = objective.jac is None and not (objective.is_fit or objective.is_timed)
        return is_plain and super()._needs_only_calls()

    def evaluate(self, run: Run) -> None:
        points, start = run.points(), perf_counter()
        answers = self.caller.answer_batch(points, run.wanting_derivatives())
        run.seconds_in_calls += perf_counter() - start
        insist_on_termination()
        answers.record(run, 0)
