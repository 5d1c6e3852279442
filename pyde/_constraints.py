"""Brings every kind of constraint to the form g(x) <= 0."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _r
from ._core import NativeCalls, Run
from ._native import Native, as_native
from ._numbers import Floats, as_floats, shown
from ._space import Space, VectorSpace

EQUALITY_TOLERANCE = 1e-6  # relative, and absolute below 1; no float meets an equality exactly

Constraint = Callable[[Floats], Floats]  # of a flat point


class Constraints:
    def __init__(self, given: Any, space: Space) -> None:
        listed = () if given is None else given if _is_list(given) else [given]
        self.natives: list[Native] = []
        self._functions: list[Constraint] = []
        for index, entry in enumerate(listed):
            if native := as_native(entry):
                self.natives.append(native)
            self._functions.append(_adapt(native or entry, f"constraints[{index}]", space))

    def __len__(self) -> int:
        return len(self._functions)

    @property
    def all_native(self) -> bool:
        return len(self.natives) == len(self)

    def apply(self, run: Run) -> None:
        """Constrains the waiting points, on the calling thread."""
        for k in range(run.waiting if self._functions else 0):
            try:
                for function in self._functions:
                    run.constrain(k, function(run.point(k)))
            except Exception:
                run.failed_point = run.point(k)
                raise


def _is_list(given: Any) -> bool:
    return isinstance(given, Sequence) and as_native(given) is None  # LowLevelCallable is a tuple


def _adapt(entry: Any, name: str, space: Space) -> Constraint:
    if isinstance(entry, Native):
        calls = NativeCalls([entry._entry])
        return lambda point: calls.call(point, 1)
    if hasattr(entry, "lb") and hasattr(entry, "ub"):
        return _between(_bounded_function(entry, name, space), entry.lb, entry.ub, name)
    if callable(entry):
        return _checked(entry, name, space)
    raise TypeError(
        f"{name} is {shown(entry)}; it must be a function with g(x) <= 0, or SciPy's "
        "NonlinearConstraint, LinearConstraint or Bounds"
    )


def _checked(function: Callable[..., Any], name: str, space: Space) -> Constraint:
    function = _r.adapt(function)

    def constraint(point: Floats) -> Floats:
        returned = function(space.present(point))
        values = as_floats(returned)
        if values is None or np.asarray(returned).dtype.kind == "b":
            raise TypeError(
                f"{name} returned {shown(returned)}; it must return numbers that are at most 0 "
                "where it holds"
            )
        return values.reshape(-1)

    return constraint


def _bounded_function(entry: Any, name: str, space: Space) -> Constraint:
    if hasattr(entry, "fun"):
        return _checked(entry.fun, name, space)
    if not isinstance(space, VectorSpace):
        raise ValueError(f"{name} is linear, which needs bounds that are a list of numbers' ranges")
    matrix = getattr(entry, "A", None)
    columns = np.size(entry.lb) if matrix is None else matrix.shape[1]
    if columns != space.dimension and (matrix is not None or columns != 1):
        raise ValueError(f"{name} has {columns} columns, for {space.dimension} variables")
    if matrix is None:
        return lambda point: point
    return lambda point: np.asarray(matrix @ point).reshape(-1)


def _between(function: Constraint, lower: Any, upper: Any, name: str) -> Constraint:
    low, high = np.broadcast_arrays(np.atleast_1d(lower) * 1.0, np.atleast_1d(upper) * 1.0)
    if not (low <= high).all():
        raise ValueError(f"{name} has lb={shown(lower)}, which must not be above ub={shown(upper)}")
    slack = np.where(low == high, EQUALITY_TOLERANCE * np.maximum(1, abs(low)), 0)
    low, high = low - slack, high + slack

    def constraint(point: Floats) -> Floats:
        values = function(point)
        if low.size not in (1, values.size):
            raise ValueError(f"{name} returned {values.size} values, for {low.size} limits")
        with np.errstate(invalid="ignore"):  # an infinite value meets an infinite limit
            return np.asarray(np.fmax(low - values, values - high))

    return constraint
