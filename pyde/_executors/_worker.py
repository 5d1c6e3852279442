"""What runs on a worker. It keeps each run's objective, so that a task need only bring points."""

import os
import pickle
import platform
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._core import NativeCalls
from .._evaluate.managed import ManagedObjective
from .._numbers import Floats, read_batch, read_return
from .._problem.native import Native
from .._problem.space import Space
from ._transport import SentError

_MOST_JOBS = 8  # an executor offers no sure way to reach every worker when a run ends


@dataclass(frozen=True)
class Objective:
    func: Any
    args: tuple[Any, ...]
    space: Space
    vectorized: bool
    outputs: int = 1

    def with_outputs(self, outputs: int) -> "Objective":
        return replace(self, outputs=outputs)


@dataclass
class Reply:
    process: tuple[str, int] = field(default_factory=lambda: (platform.node(), os.getpid()))
    lacks_objective: bool = False
    values: Floats = field(default_factory=lambda: np.empty(0))  # of the first points, flat
    seconds: float = 0
    error: Any = None  # has rebuild()
    raised_at_point: bool = False  # the one after those in `values`
    last_failure: str | None = None


class Job:
    """An objective in this process, for the length of a run."""

    def __init__(self, source: Objective | bytes) -> None:
        self._source = source
        self._unpacking = threading.Lock()
        self._changed = threading.Condition()
        self._active = 0
        self._closed = False

    @property
    def is_idle(self) -> bool:
        return not self._active

    def _objective(self) -> Objective:
        with self._unpacking:
            if isinstance(self._source, bytes):
                try:
                    objective: Objective = pickle.loads(self._source)
                except Exception as error:
                    error.add_note(f"The worker on {platform.node()} could not load the objective")
                    raise
                self._source = objective
            return self._source

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        with self._changed:
            self._active += 1
        try:
            yield
        finally:
            with self._changed:
                self._active -= 1
                self._changed.notify_all()

    def evaluate(self, points: Floats, seconds: float) -> Reply:
        reply = Reply()
        values: list[Floats] = []
        with self._in_use():
            try:
                objective = self._objective()
                start = time.perf_counter()
                reply.raised_at_point = not objective.vectorized
                for value in self._values(objective, np.array(points)):
                    values.append(np.array(value))  # the objective may reuse its array
                    reply.seconds = time.perf_counter() - start
                    if self._closed or reply.seconds >= seconds:
                        break
                if isinstance(objective.func, ManagedObjective):
                    reply.last_failure = getattr(objective.func, "last_failure", None)
            except BaseException as error:  # the values so far must still arrive
                reply.error = SentError(error)
        if values:
            reply.values = np.concatenate(values)
        return reply

    def _values(self, objective: Objective, points: Floats) -> Iterator[Floats]:
        func, args, space = objective.func, objective.args, objective.space
        outputs = objective.outputs
        if self._closed:
            return
        if objective.vectorized:
            returned = func(space.present_all(points), *args)
            yield read_batch(returned, len(points), outputs, "the vectorized objective returned")
        elif isinstance(func, Native):
            calls = NativeCalls([func._entry])
            for point in points:
                yield calls.call(point, outputs)
        else:
            for point in points:
                yield read_return(func(space.present(point.copy()), *args), outputs)

    def halt(self) -> None:
        """No call starts after this."""
        self._closed = True

    def close(self) -> None:
        """As `halt`, and outside programs are ended."""
        func = getattr(self._source, "func", None)
        with self._changed:
            self._closed = True
            if isinstance(func, ManagedObjective):
                if self._active:
                    func._abort()
                self._changed.wait_for(lambda: self.is_idle)
                func._close()


class _Jobs:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.lock = threading.Lock()
        self.own: dict[str, Job] = {}  # of the runs in this process, for an executor of threads
        self.received: dict[str, Job] = {}
        self.ended: deque[str] = deque(maxlen=1000)  # a late task must not bring one back


_jobs = _Jobs()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_jobs.clear)


def offer(token: str, objective: Objective) -> None:
    _jobs.own[token] = Job(objective)


def _find(token: str) -> Job | None:
    return _jobs.own.get(token) or _jobs.received.get(token)


def has(token: str) -> bool:
    return _find(token) is not None


def receive(token: str, packed: bytes) -> None:
    with _jobs.lock:
        if has(token) or token in _jobs.ended:
            return
        idle = [old for old, job in _jobs.received.items() if job.is_idle]
        surplus = idle[: max(0, len(_jobs.received) + 1 - _MOST_JOBS)]
        dropped = [_jobs.received.pop(old) for old in surplus]
        _jobs.received[token] = Job(bytes(packed))
    for job in dropped:
        job.close()


def evaluate(token: str, packed: bytes | None, points: Floats, seconds: float) -> Reply:
    """Evaluates the points in order, and leaves the rest once `seconds` have passed."""
    if packed is not None:
        receive(token, packed)
    job = _find(token)
    return job.evaluate(points, seconds) if job else Reply(lacks_objective=True)


def stand_aside(token: str, seconds: float) -> None:
    """Keeps a worker that has the objective busy, so that the next task reaches another."""
    if has(token):
        time.sleep(seconds)


def halt(token: str) -> None:
    with _jobs.lock:
        _jobs.ended.append(token)
        if job := _find(token):
            job.halt()


def forget(token: str, linger: float = 0) -> None:
    with _jobs.lock:
        _jobs.ended.append(token)
        job = _jobs.own.pop(token, None) or _jobs.received.pop(token, None)
    if job:
        job.close()
        time.sleep(linger)


def serve(token: str, packed: bytes, parent: int, halting: Any) -> None:
    """Sets up a process of pyde's own pool. `halting` is a semaphore."""
    # Ctrl-C is for the parent. SIG_IGN would pass on to the programs that this process starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    receive(token, packed)
    threading.Thread(target=_halt_on, args=(halting, token), daemon=True).start()
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent, token), daemon=True).start()


def _halt_on(halting: Any, token: str) -> None:
    halting.acquire()
    halt(token)


def _end_with(parent: int, token: str) -> None:
    """A parent that was killed cannot dismiss its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    forget(token)
    os._exit(1)
