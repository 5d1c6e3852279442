"""Objectives that hold resources, such as processes, for the length of a run."""

from abc import ABC, abstractmethod
from typing import Any


class ManagedObjective(ABC):
    """A Python objective that `optimize` calls from several threads, by default one per core."""

    @abstractmethod
    def __call__(self, x: Any, /, *args: Any) -> Any: ...

    @abstractmethod
    def _abort(self) -> None:
        """End the calls in flight. The run is over, and what they return is discarded."""

    @abstractmethod
    def _close(self) -> None:
        """Release everything once a run has ended, however it ended. Another run may follow."""

    @abstractmethod
    def _failure(self) -> Exception:
        """The error to raise when the whole first population has failed."""
