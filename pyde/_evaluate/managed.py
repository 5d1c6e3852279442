"""Objectives that hold resources, such as processes, for the length of a run."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Self

from .._problem.space import Space

TOO_SLOW = "gave no answer within"  # in the cause of every call that timed out
CANNOT_START = "could not be started"


class Failed(float):
    """The NaN that a failed call returns. It keeps its `cause`, one line, through a pickle."""

    cause: str

    def __new__(cls, cause: str) -> Self:
        failed = super().__new__(cls, math.nan)
        failed.cause = cause
        return failed

    def __reduce__(self) -> tuple[Any, ...]:
        return Failed, (self.cause,)

    @property
    def is_timeout(self) -> bool:
        return TOO_SLOW in self.cause


class KilledWithJob(Exception):
    """A call was ended along with the run or the job. Its point stays unevaluated."""


class ManagedObjective(ABC):
    """A Python objective that `optimize` calls from several threads, by default one per core."""

    @abstractmethod
    def __call__(self, x: Any, /, *args: Any) -> Any: ...

    @abstractmethod
    def _for_residuals(self, count: int) -> Callable[..., Any]:
        """What a fit calls in its place. `count` is 0 unless the user gave it."""

    @abstractmethod
    def _check_pairs(self) -> None:
        """Raises unless a call can give its derivatives too."""

    @abstractmethod
    def _open(self, space: Space, own_files: Iterable[str] = ()) -> None:
        """Raises unless it can serve a run in that space, which itself writes `own_files`."""

    @abstractmethod
    def _takes_turns(self) -> bool:
        """Whether its calls come one after another, however many workers there are."""

    @abstractmethod
    def _shared_folder(self) -> str | None:
        """The one in which all calls run, unless each has its own."""

    @abstractmethod
    def _limit_time(self, seconds: float) -> None:
        """Until `_close`, a call that takes longer fails. Copies made after this keep the limit."""

    @abstractmethod
    def _abort(self) -> None:
        """The run is over. End the calls in flight, which raise `KilledWithJob`."""

    @abstractmethod
    def _close(self) -> None:
        """Release everything once a run has ended, however it ended. Another run may follow."""

    @abstractmethod
    def _failure(self, calls: int, is_over: bool, advice: str) -> Exception | None:
        """Every call has failed so far. The error to raise, unless there is still hope."""
