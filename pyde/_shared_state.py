"""Process-wide settings that a run changes for its length. Runs may overlap, on several threads or
one inside another, so the first to start makes the change and the last to end undoes it."""

import functools
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ._core import note_swallowed
from ._machine import usable_cores


class _Change:
    def __init__(self, make: Callable[..., Callable[[], object]]) -> None:
        """`make` makes the change, and returns what undoes it."""
        self._make = make
        self._holders = 0
        self._renew_lock()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew_lock)

    def _renew_lock(self) -> None:
        self._lock = threading.Lock()

    @contextmanager
    def __call__(self, *arguments: Any) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._undo = self._make(*arguments)
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._undo()


@functools.lru_cache(maxsize=8)
def _thread_pools(*_what_may_have_loaded_one: object) -> Any:
    """The search for libraries takes milliseconds, more than a small run."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().lib_controllers


def cap_pools(api: str, workers: int, library: object = None) -> Callable[[], object]:
    """Leaves each worker its share of the cores. For OpenMP this holds on the calling thread."""
    cap = max(1, usable_cores() // workers)
    pools = [pool for pool in _thread_pools(len(sys.modules), library) if pool.user_api == api]
    capped = [(pool, threads) for pool in pools if (threads := pool.num_threads or 0) > cap]
    for pool, _ in capped:
        pool.set_num_threads(cap)
    return lambda: [pool.set_num_threads(threads) for pool, threads in capped]


capped_blas = _Change(functools.partial(cap_pools, "blas"))


@_Change
def catching_swallowed_errors() -> Callable[[], object]:
    """ctypes reports a callback's exception as unraisable, and returns garbage as its value."""
    previous = sys.unraisablehook

    def hook(report: Any) -> None:
        if not any(
            f"{wrapper} callback" in (report.err_msg or "") for wrapper in ("ctypes", "cffi")
        ):
            previous(report)
        elif report.exc_value is not None:
            note_swallowed(report.exc_value)

    def undo() -> None:
        if sys.unraisablehook is hook:
            sys.unraisablehook = previous

    sys.unraisablehook = hook
    return undo


class Terminated(SystemExit):
    """SIGTERM arrived. Left alone, it ends the process with the status that shells expect."""


def _raise_terminated(number: int, _frame: object) -> None:
    # Schedulers may signal twice, and the second must not cut the checkpoint short.
    signal.signal(number, signal.SIG_IGN)
    raise Terminated(128 + number)


def on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def raising_on_sigterm() -> Iterator[None]:
    """A handler of the user's own is left in charge."""
    if not on_main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _raise_terminated)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
