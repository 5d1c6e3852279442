"""The objective as a profile sees it: points, their height toward the threshold, and re-fits."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._numbers import Floats
from .._problem.space import Kind, Space

_ON_BOUND = 1e-7  # of a variable's extent
_LOG_EXTENT = 10  # the size of any value on a log scale


@dataclass(frozen=True, eq=False)
class Point:
    x: Floats  # flat, in the user's units
    value: float  # to be minimised; NaN if the call failed
    is_feasible: bool = True

    @property
    def is_usable(self) -> bool:
        return self.is_feasible and math.isfinite(self.value)


class Refit(NamedTuple):
    start: Floats
    pinned: int | None = None  # a column that keeps its value
    descends: bool = True  # else the start is only evaluated
    is_thorough: bool = False  # it goes on through smaller gains


class Sweep(NamedTuple):
    """A global re-fit of all variables. It ends at the first point that reaches the target."""

    start: Floats
    column: int
    direction: int  # in which that column may move from the start
    target: float


# A task yields a re-fit and is sent its `Point`, or yields a list of tasks and waits for them all.
Returned = TypeVar("Returned")
Task = Generator["Refit | Sweep | Sequence[Task[Any]]", Any, Returned]


class Scales:
    """The columns of a point on the scale that is searched: the logarithm of a log variable."""

    def __init__(self, space: Space) -> None:
        self.table = table = space.table[space.owners]
        self.is_log = table["kind"] == Kind.LOG_REAL
        self.is_real = (self.is_log | (table["kind"] == Kind.REAL)) & (table["low"] < table["high"])
        self.low, self.high = self.searched(table["low"]), self.searched(table["high"])

    def searched(self, x: Floats) -> Floats:
        return np.log(x, out=np.array(x), where=self.is_log)

    def moved(self, x: Floats, shift: Floats) -> Floats:
        """Only reals move, and they stay within their bounds."""
        with np.errstate(over="ignore", invalid="ignore"):
            goal = np.where(self.is_log, x * np.exp(shift), x + shift)
        return np.where(self.is_real, np.clip(goal, self.table["low"], self.table["high"]), x)

    def extents(self, x: Floats) -> Floats:
        """A length for each column. The value's size stands in for a range that is wider."""
        sizes = np.where(self.is_log, _LOG_EXTENT, np.maximum(abs(x), 1))
        return np.minimum(self.high - self.low, sizes)

    def sides(self, x: Floats) -> Floats:
        """1 for a real on its upper bound, -1 on its lower, and else 0."""
        at, near = self.searched(x), _ON_BOUND * self.extents(x)
        return np.asarray(self.is_real * (1.0 * (self.high - at <= near) - (at - self.low <= near)))


@dataclass
class Landscape:
    scales: Scales
    best: Point
    rise: float  # from the best value to the threshold
    covariance: Floats  # in the searched scale, of the threshold's ellipsoid; NaN where unknown

    @property
    def widths(self) -> Floats:
        """Half of each interval, were the model linear."""
        return np.sqrt(self.covariance.diagonal())

    def height(self, point: Point) -> float:
        """1 at the threshold, and linear in the parameter where the model is linear."""
        return math.sqrt(max(point.value - self.best.value, 0) / self.rise)

    def admits(self, point: Point) -> bool:
        return point.is_usable and self.height(point) < 1
