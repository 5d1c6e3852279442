"""The ways of evaluating an objective. Each records values in the run, whose `tell` counts them."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from .._core import NativeCalls, Run, insist_on_termination
from .._numbers import read_batch, read_return
from .._problem.constraints import Constraints
from .._problem.native import WITH_STATUS, Native
from .._problem.space import Space
from .._system.machine import usable_cores
from .._system.shared_state import capped_blas, catching_swallowed_errors, on_main_thread


class Evaluator(ABC):
    native_threads = 1

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints

    def open(self, run: Run, cleanup: ExitStack) -> None:
        """Takes what the run needs, and leaves its release to `cleanup`."""
        if self.constraints.any_native:
            cleanup.enter_context(catching_swallowed_errors())

    def advance(self, run: Run, seconds: float) -> None:
        """Works on one batch, or on several for up to `seconds`."""
        if run.ask():
            self.constraints.apply(run)
            self.evaluate(run)
        run.tell()

    @abstractmethod
    def evaluate(self, run: Run) -> None:
        """Records the waiting points. It may leave some out once `run.is_late`."""


class NativeEvaluator(Evaluator):
    def __init__(self, native: Native, constraints: Constraints, workers: int | None) -> None:
        super().__init__(constraints)
        self.native = native
        self.native_threads = workers or usable_cores()
        in_core = constraints.natives if constraints.all_native else []
        self._calls = NativeCalls([function._entry for function in (native, *in_core)])
        self._main_thread = on_main_thread()

    def open(self, run: Run, cleanup: ExitStack) -> None:
        if run.outputs > 1 and self.native._entry[1] != WITH_STATUS:
            raise ValueError(
                "penalty_ranks needs the native signature that can write penalties after the "
                "value: int f(const double *x, int n, double *value, void *data)"
            )
        cleanup.enter_context(catching_swallowed_errors())
        if self.native_threads > 1:
            cleanup.enter_context(capped_blas(self.native_threads, self.native._entry[0]))

    def advance(self, run: Run, seconds: float) -> None:
        if self.constraints.all_native:
            run.call_natively(self._calls, seconds, self._main_thread)
        else:
            super().advance(run, seconds)

    def evaluate(self, run: Run) -> None:
        run.call_natively(self._calls, None, self._main_thread)


class PythonEvaluator(Evaluator):
    """Calls a Python function on the calling thread."""

    def __init__(
        self,
        func: Callable[..., Any],
        args: tuple[Any, ...],
        space: Space,
        constraints: Constraints,
    ) -> None:
        super().__init__(constraints)
        self.func, self.args, self.space = func, args, space

    def open(self, run: Run, cleanup: ExitStack) -> None:
        super().open(run, cleanup)
        read = functools.partial(read_return, outputs=run.outputs)
        self.call_each = functools.partial(
            run.call_each, self.func, self.args, self.space.presenter, read
        )

    def evaluate(self, run: Run) -> None:
        self.call_each(0, run.waiting)


class BatchEvaluator(PythonEvaluator):
    def evaluate(self, run: Run) -> None:
        returned = self.func(self.space.present_all(run.points()), *self.args)
        insist_on_termination()
        source = "the vectorized objective returned"
        run.record(0, read_batch(returned, run.waiting, run.outputs, source))
