"""Shares each batch out among an executor's workers."""

import math
import queue
import time
from collections import deque
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import ExitStack
from typing import Any

from .._core import Run
from .._evaluate.choice import choose_evaluator
from .._evaluate.evaluators import Evaluator
from .._problem.constraints import Constraints
from .._problem.native import as_native
from .._problem.space import Space
from .._system import r
from .._system.machine import usable_cores
from ._chunks import LONGEST_SECONDS, Costs
from ._pools import choose_pool
from ._worker import Objective, Reply

_WAKE_SECONDS = 0.2  # an endless wait would be deaf to Ctrl-C on Windows
_DEATHS_BEFORE_ISOLATION = 2


class ExecutorEvaluator(Evaluator):
    """Values are recorded by index, so neither chunks nor their order can change a result."""

    def __init__(
        self,
        func: Any,
        args: tuple[Any, ...],
        space: Space,
        constraints: Constraints,
        vectorized: bool,
        workers: int | None,
        executor: Any,
    ) -> None:
        super().__init__(constraints)
        if r.is_r_function(func):
            raise ValueError("an R function runs in its R session only, so it takes no executor")
        self._local = choose_evaluator(func, args, space, constraints, vectorized, 1)
        self._func: Any = as_native(func) or func
        self._args, self._space = args, space
        self._vectorized, self._workers = vectorized, workers
        self._pool = choose_pool(executor, workers)
        self._costs = Costs()
        self._ended: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        self._tasks: dict[Future[Reply], tuple[range, float]] = {}  # points, and when they left
        self._unsent: deque[range] = deque()
        self._suspects: deque[int] = deque()
        self._round: list[int] = []  # the sizes of the next tasks
        self._deaths = 0
        self._raised: BaseException | None = None  # by the objective

    def open(self, run: Run, cleanup: ExitStack) -> None:
        self._local.open(run, cleanup)  # for its checks
        self._pool.open(
            Objective(self._func, self._args, self._space, self._vectorized, run.outputs)
        )
        cleanup.callback(self._close)

    def _close(self) -> None:
        if not self._pool.is_renewable:  # loky fails on a cancelled task when it kills its workers
            for task in self._tasks:
                task.cancel()
        self._pool.close(abandoned=bool(self._tasks))

    def evaluate(self, run: Run) -> None:
        self._points = run.points()
        self._unsent, self._deaths = deque([range(run.waiting)]), 0
        self._suspects.clear()
        self._round.clear()
        late = False
        while self._tasks or ((self._unsent or self._suspects) and not late):
            isolated = self._suspects.popleft() if self._suspects else None
            try:
                if isolated is not None:
                    self._send(range(isolated, isolated + 1))
                elif not late:
                    self._fill_slots()
                self._collect(run)
            except BrokenExecutor as error:
                self._survive(run, error, isolated)
            late = run.is_late

    def _send(self, chunk: range) -> None:
        sent = time.perf_counter()
        task = self._pool.submit(self._points[chunk.start : chunk.stop], LONGEST_SECONDS)
        self._tasks[task] = chunk, sent
        task.add_done_callback(self._ended.put)

    def _fill_slots(self) -> None:
        slots = self._pool.slots()
        most = math.inf if slots is None else slots * (1 + self._costs.gains_from_queueing)
        if self._workers and not (slots and slots <= self._workers):
            slots = most = self._workers
        while self._unsent and len(self._tasks) < most:
            size = self._next_size(slots)
            chunk, rest = self._unsent[0][:size], self._unsent[0][size:]
            self._send(chunk)
            self._unsent.popleft()
            self._requeue(rest)

    def _next_size(self, slots: int | None) -> int:
        if self._vectorized:
            return math.ceil(len(self._points) / (slots or usable_cores()))
        if not slots:  # there may be a worker for every point
            even_share = math.ceil(len(self._points) / usable_cores())
            return min(even_share, self._costs.least_chunk)
        if not self._round:
            self._round = [self._costs.chunk(sum(map(len, self._unsent)), slots)] * slots
        return self._round.pop()

    def _requeue(self, chunk: range) -> None:
        if chunk:
            self._unsent.appendleft(chunk)

    def _wait(self) -> list[Future[Reply]]:
        """At least one task that has ended."""
        ended: list[Future[Reply]] = []
        while not ended or not self._ended.empty():
            try:
                task = self._ended.get(timeout=_WAKE_SECONDS)
            except queue.Empty:
                self._pool.watch()
            else:
                ended += [task] * (task in self._tasks)
        return ended

    def _collect(self, run: Run) -> None:
        """Records all that has arrived before it raises any error."""
        replies = []
        errors: list[BaseException] = []
        for task in self._wait():
            try:
                reply = task.result()
            except CancelledError:
                errors.append(RuntimeError("the executor cancelled a task, or was shut down"))
                continue
            except BaseException as error:
                errors.append(error)
                continue
            chunk, sent = self._tasks.pop(task)
            replies.append((reply, sent))
            count = len(reply.values) // run.outputs
            if count:
                run.record(chunk.start, reply.values.copy())
                self._costs.observe(count, reply.seconds, time.perf_counter() - sent)
            self._requeue(chunk[count:])
            if reply.last_failure:
                self._func.last_failure = reply.last_failure
            if reply.error and self._raised is None:
                self._raised = reply.error.rebuild()
                if reply.raised_at_point:
                    run.failed_point = run.point(chunk[count])
        if self._raised is not None:
            raise self._raised
        if errors:
            raise errors[0]
        self._pool.take_note(replies)

    def _survive(self, run: Run, error: BrokenExecutor, isolated: int | None) -> None:
        """A dead worker breaks the whole pool, which hides the point that it had. So after a second
        death in one batch, the points that were under way go one at a time."""
        if error is self._raised:  # by an objective that has a pool of its own
            raise error
        if not self._pool.is_renewable:
            error.add_note(
                'A worker died, and this executor cannot replace it; executor="processes" and '
                "Dask can"
            )
            raise error
        if isolated is not None:
            run.failed_point = run.point(isolated)
            raise RuntimeError(
                "a worker process died for the third time in one generation, now with a single "
                "point; the objective crashes or runs out of memory there"
            ) from error
        self._pool.restart()
        self._deaths += 1
        lost = [chunk for chunk, _ in self._tasks.values()]
        self._tasks.clear()
        if self._deaths < _DEATHS_BEFORE_ISOLATION:
            self._unsent.extend(lost)
        else:
            self._suspects.extend(index for chunk in lost for index in chunk)
