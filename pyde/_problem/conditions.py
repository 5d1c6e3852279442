"""Reads every form of a constraint into a function of the flat point, and its limits."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import NativeCalls
from .._numbers import Floats, as_floats, shown
from .._system import r
from .native import Native, as_native
from .space import Space

AT_MOST_ZERO = np.array([[-math.inf], [0.0]])

_DICT_KEYS = ("type", "fun", "args", "jac")
_DICT_TYPES = {
    "eq": (np.zeros((2, 1)), "that are 0 where it holds"),
    "ineq": (np.array([[0.0], [math.inf]]), "that are at least 0 where it holds"),
}


@dataclass
class Condition:
    """lower <= function(point) <= upper"""

    name: str
    function: Callable[[Floats], Floats | float]
    ends: Floats  # the lower limits, then the upper; a single pair holds for every value
    size: int | None = None  # of the values, where that is known without a call
    native: Native | None = None
    rows: Callable[[Any], Floats] | None = None  # if linear: those rows of its matrix, dense


def read_condition(entry: Any, name: str, space: Space) -> Condition:
    if isinstance(entry, Mapping):
        return _from_dict(entry, name, space)
    if hasattr(entry, "lb") and hasattr(entry, "ub"):
        if not hasattr(entry, "fun"):
            return _linear(entry, name, space)
        ends = _read_ends(entry.lb, entry.ub, name)
        return _called(
            entry.fun, (), ends, "that lie between lb and ub where it holds", name, space
        )
    if as_native(entry) or callable(entry):
        return _called(entry, (), AT_MOST_ZERO, "that are at most 0 where it holds", name, space)
    raise TypeError(
        f"{name} is {shown(entry)}; it must be a function with g(x) <= 0, a dict with 'type' and "
        "'fun', or SciPy's NonlinearConstraint, LinearConstraint or Bounds"
    )


def _from_dict(entry: Mapping[Any, Any], name: str, space: Space) -> Condition:
    for key in entry:
        if key not in _DICT_KEYS:
            raise ValueError(
                f"{name} has the key {shown(key)}; allowed are {', '.join(_DICT_KEYS)}"
            )
    for key in ("type", "fun"):
        if key not in entry:
            raise ValueError(
                f"{name} lacks the key {key!r}; write {{'type': 'eq' or 'ineq', 'fun': function}}"
            )
    kind, args = entry["type"], entry.get("args", ())
    if not isinstance(kind, str) or kind.lower() not in _DICT_TYPES:
        raise ValueError(
            f"{name} has type={shown(kind)}; it must be 'eq' for fun(x) == 0, or 'ineq' for "
            "fun(x) >= 0"
        )
    if not isinstance(args, (tuple, list, np.ndarray)):
        raise TypeError(f"{name} has args={shown(args)}, which must be a tuple")
    return _called(entry["fun"], tuple(args), *_DICT_TYPES[kind.lower()], name, space)


def _called(
    fun: Any, args: tuple[Any, ...], ends: Floats, rule: str, name: str, space: Space
) -> Condition:
    size = ends.shape[1]
    if native := as_native(fun):
        if args:
            raise ValueError(
                f"{name} is native, so args cannot reach it; use pyde.Native(data=...)"
            )
        if size > 1:
            raise ValueError(f"{name} is native and so has 1 value, for {size} limits")
        calls = NativeCalls([native._entry])
        return Condition(name, lambda point: calls.call(point, 1), ends, 1, native)
    if not callable(fun):
        raise TypeError(f"{name} has fun={shown(fun)}, which must be a function")
    fun, present, source = r.adapt(fun), space.present, f"{name} returned"

    def checked(point: Floats) -> Floats | float:
        returned = fun(present(point), *args)
        if size == 1 and (type(returned) is float or type(returned) is np.float64):
            return returned
        values = as_floats(returned, source, takes_flags=False)
        if values is None:
            raise TypeError(f"{name} returned {shown(returned)}; it must return numbers {rule}")
        if size not in (1, values.size):
            raise ValueError(f"{name} returned {values.size} values, for {size} limits")
        return values.reshape(-1)

    return Condition(name, checked, ends, None if size == 1 else size)


def _linear(entry: Any, name: str, space: Space) -> Condition:
    if not space.is_numeric:
        raise ValueError(f"{name} is linear, which needs variables that are all real or integer")
    ends, given = _read_ends(entry.lb, entry.ub, name), getattr(entry, "A", None)
    matrix = None if given is None else _read_matrix(given, name)
    size, columns = (space.dimension, ends.shape[1]) if matrix is None else matrix.shape
    if columns != space.dimension and (matrix is not None or columns != 1):
        raise ValueError(f"{name} has {columns} columns, for {space.dimension} variables")
    if ends.shape[1] not in (1, size):
        raise ValueError(f"{name} has {size} rows, for {ends.shape[1]} limits")

    def product(point: Floats) -> Floats:
        return point if matrix is None else np.asarray(matrix @ point).reshape(-1)

    def rows(chosen: Any) -> Floats:
        if matrix is None:
            return np.asarray(chosen[:, None] == np.arange(space.dimension), dtype=np.float64)
        part = matrix[chosen]
        return np.asarray(part.toarray() if hasattr(part, "toarray") else part)

    return Condition(name, product, np.broadcast_to(ends, (2, size)).copy(), size, rows=rows)


def _read_matrix(given: Any, name: str) -> Any:
    is_sparse = hasattr(given, "tocsr")
    matrix: Any = (
        given.tocsr().astype(np.float64) if is_sparse else as_floats(given, f"{name} has A =")
    )
    if (
        matrix is None
        or matrix.ndim > 2
        or not np.isfinite(matrix.data if is_sparse else matrix).all()
    ):
        raise ValueError(f"{name} has A={shown(given)}, which must be a matrix of finite numbers")
    return matrix if is_sparse else np.atleast_2d(matrix)


def _read_ends(lower: Any, upper: Any, name: str) -> Floats:
    low, high = as_floats(lower, f"{name} has the lb"), as_floats(upper, f"{name} has the ub")
    if low is None or high is None or len({low.size, high.size} - {1}) > 1:
        fault = "they must be numbers, as many of each, with infinity for no limit"
    elif not (low.ravel() <= high.ravel()).all():
        fault = "lb must not be above ub"
    elif np.isposinf(low).any() or np.isneginf(high).any():
        fault = "no number lies between them"
    else:
        return np.array(np.broadcast_arrays(low.ravel(), high.ravel()))
    raise ValueError(f"{name} has lb={shown(lower)} and ub={shown(upper)}; {fault}")
