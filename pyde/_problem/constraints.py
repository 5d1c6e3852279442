"""Brings every kind of constraint to the form g(x) <= 0."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import NativeCalls, Run, insist_on_termination
from .._numbers import Floats, as_floats, shown
from .._system import r
from .native import Native, as_native
from .space import Space, VectorSpace

EQUALITY_TOLERANCE = 1e-6  # relative, and absolute below 1; no float meets an equality exactly

Constraint = Callable[[Floats], Floats | float]  # of a flat point


class Constraints:
    def __init__(self, given: Any, space: Space) -> None:
        listed = () if given is None else given if _is_list(given) else [given]
        self._given = list(listed)  # keeps native functions alive
        self.natives: list[Native] = []
        self._functions: list[Constraint] = []
        for index, entry in enumerate(listed):
            if native := as_native(entry):
                self.natives.append(native)
            self._functions.append(_adapt(native or entry, f"constraints[{index}]", space))

    def __len__(self) -> int:
        return len(self._functions)

    @property
    def any_native(self) -> bool:
        return any(as_native(getattr(entry, "fun", entry)) for entry in self._given)

    @property
    def all_native(self) -> bool:
        return len(self.natives) == len(self)

    def apply(self, run: Run) -> None:
        """Constrains the waiting points, on the calling thread."""
        for k in range(run.waiting if self._functions else 0):
            try:
                for function in self._functions:
                    run.constrain(k, function(run.point(k)))
                    insist_on_termination()
            except Exception:
                run.failed_point = run.point(k)
                raise

    def values_at(self, run: Run, point: Floats) -> Floats | None:
        """Of all constraints at one point of an asynchronous run, on the calling thread."""
        if not self._functions:
            return None
        values = []
        try:
            for function in self._functions:
                values.append(np.array(function(point.copy()), ndmin=1))  # it may reuse its array
                insist_on_termination()
        except Exception:
            run.failed_point = point
            raise
        return np.concatenate(values)


def _is_list(given: Any) -> bool:
    return isinstance(given, (list, tuple)) and not as_native(given)  # LowLevelCallable is a tuple


def _adapt(entry: Any, name: str, space: Space) -> Constraint:
    if isinstance(entry, Native):
        return _natively(entry)
    if hasattr(entry, "lb") and hasattr(entry, "ub"):
        return _between(_bounded_function(entry, name, space), entry.lb, entry.ub, name)
    if callable(entry):
        return _checked(entry, name, space)
    raise TypeError(
        f"{name} is {shown(entry)}; it must be a function with g(x) <= 0, or SciPy's "
        "NonlinearConstraint, LinearConstraint or Bounds"
    )


def _natively(native: Native) -> Constraint:
    calls = NativeCalls([native._entry])
    return lambda point: calls.call(point, 1)


def _checked(function: Callable[..., Any], name: str, space: Space) -> Constraint:
    function = r.adapt(function)

    def constraint(point: Floats) -> Floats | float:
        returned = function(space.present(point))
        if isinstance(returned, float):
            return returned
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
        if native := as_native(entry.fun):
            return _natively(native)
        if not callable(entry.fun):
            raise TypeError(f"{name} has fun={shown(entry.fun)}, which must be a function")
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


def _read_limits(lower: Any, upper: Any, name: str) -> tuple[Floats, Floats]:
    low, high = as_floats(lower), as_floats(upper)
    if low is None or high is None or len({low.size, high.size} - {1}) > 1:
        fault = "they must be numbers, as many of each, with infinity for no limit"
    elif not (low.ravel() <= high.ravel()).all():
        fault = "lb must not be above ub"
    else:
        low, high = low.ravel(), high.ravel()
        slack = np.where(low == high, EQUALITY_TOLERANCE * np.maximum(1, abs(low)), 0)
        return low - slack, high + slack
    raise ValueError(f"{name} has lb={shown(lower)} and ub={shown(upper)}; {fault}")


def _between(function: Constraint, lower: Any, upper: Any, name: str) -> Constraint:
    low, high = _read_limits(lower, upper, name)

    def constraint(point: Floats) -> Floats:
        values = function(point)
        if low.size not in (1, np.size(values)):
            raise ValueError(f"{name} returned {np.size(values)} values, for {low.size} limits")
        with np.errstate(invalid="ignore"):  # an infinite value meets an infinite limit
            return np.asarray(np.fmax(low - values, values - high))

    return constraint
