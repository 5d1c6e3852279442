"""The ways of evaluating an objective. Each records values in the run, whose `tell` counts them."""

import functools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from . import _r
from ._constraints import Constraints
from ._core import NativeCalls, Run, insist_on_termination
from ._machine import usable_cores
from ._managed import ManagedObjective
from ._native import WITH_STATUS, Native, as_native
from ._numbers import read_batch, read_return, shown
from ._shared_state import capped_blas, catching_swallowed_errors, on_main_thread
from ._space import Space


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


def choose_evaluator(
    func: Any,
    args: tuple[Any, ...],
    space: Space,
    constraints: Constraints,
    vectorized: bool,
    workers: int | None,
) -> Evaluator:
    if native := as_native(func):
        if args:
            raise ValueError(
                "args cannot reach a native objective; use pyde.Native(func, data=...)"
            )
        if vectorized:
            raise ValueError("vectorized=True is for Python objectives; this one is native")
        return NativeEvaluator(native, constraints, workers)
    if not callable(func):
        raise TypeError(f"func={shown(func)} must be callable; wrap an address in pyde.Native")
    managed = isinstance(func, ManagedObjective)
    workers = workers or (usable_cores() if managed else 1)
    if workers > 1 and _r.is_r_function(func):
        notice = f"R code runs on the calling thread only, so workers={workers} has no effect"
        warnings.warn(notice, stacklevel=3)
        workers = 1
    if vectorized:
        if managed:
            raise ValueError("vectorized=True is for Python objectives, not outside programs")
        return BatchEvaluator(_r.adapt(func), args, space, constraints)
    if workers == 1:
        return PythonEvaluator(_r.adapt(func), args, space, constraints)
    from ._threads import ThreadedEvaluator

    return ThreadedEvaluator(func, args, space, constraints, workers)
