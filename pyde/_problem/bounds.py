"""Reads every form of `bounds` into a Space."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numbers import Floats, as_floats, is_number, shown
from .._units import without_units
from .space import Kind, MixedSpace, Space, VectorSpace, variable_table
from .variables import Integer, Real, Variable, open_ends

_SOURCE = "bounds holds"
_FORMS = (
    "(low, high) pairs, an (n, 2) array, scipy.optimize.Bounds, a variable such as "
    "pyde.Subset, or a list or dict of pairs and variables"
)


@dataclass
class NamedBounds:
    """For front doors whose points are vectors, and whose users know the variables by name."""

    lb: Floats
    ub: Floats
    names: Sequence[str]


def read_bounds(bounds: Any, integrality: Any = None) -> Space:
    pairs = _as_pairs(bounds)
    if pairs is not None:
        table = np.zeros(len(pairs), variable_table([]).dtype)
        table["low"], table["high"] = pairs.T
        if integrality is not None:
            table["kind"][_read_integrality(integrality, len(pairs))] = Kind.INTEGER
        return VectorSpace(table, bounds.names if isinstance(bounds, NamedBounds) else ())
    if isinstance(bounds, Variable):
        space = MixedSpace([_as_variable(bounds, 0)], "lone")
    elif isinstance(bounds, Mapping):
        variables = [_as_variable(entry, name) for name, entry in bounds.items()]
        space = MixedSpace(variables, "dict", list(bounds))
    elif isinstance(bounds, Iterable) and not isinstance(bounds, (str, bytes, set, np.ndarray)):
        space = MixedSpace([_as_variable(entry, i) for i, entry in enumerate(bounds)], "list")
    else:
        raise TypeError(f"bounds={shown(bounds)} must be {_FORMS}")
    if space.form == "list" and all(isinstance(v, (Real, Integer)) for v in space.variables):
        if not space.table["kind"].any():  # plain pairs after all, from an iterator for example
            return read_bounds(
                np.column_stack([space.table["low"], space.table["high"]]), integrality
            )
        if integrality is None:
            return VectorSpace(space.table)
    if integrality is not None:
        raise ValueError("integrality goes with plain pairs only; here, use pyde.Integer instead")
    return space


def _as_pairs(bounds: Any) -> Floats | None:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(
            np.broadcast_arrays(*without_units([bounds.lb, bounds.ub], _SOURCE))
        )
    elif not (isinstance(bounds, (list, tuple)) or hasattr(bounds, "__array__")):
        return None
    pairs = as_floats(bounds, _SOURCE)
    if pairs is None:
        pairs = _with_open_ends(bounds)
    if pairs is None:
        return None
    if pairs.size and (pairs.ndim not in (1, 2) or pairs.shape[-1] != 2):
        raise ValueError(f"bounds has the shape {pairs.shape}; it must be {_FORMS}")
    return pairs.reshape(-1, 2)


def _with_open_ends(bounds: Any) -> Floats | None:
    """Pairs in which None stands for no bound."""
    try:
        ends = np.array(without_units(bounds, _SOURCE), dtype=object)
    except (TypeError, ValueError):
        return None
    if ends.ndim not in (1, 2) or ends.shape[-1] != 2:
        return None
    return as_floats([open_ends(*pair) for pair in ends.reshape(-1, 2)])


def _read_integrality(integrality: Any, count: int) -> Any:
    flags = as_floats(integrality)
    if flags is None or flags.shape not in ((), (1,), (count,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(
            f"integrality={shown(integrality)} must be True or False for each of {count} variables"
        )
    return np.broadcast_to(flags != 0, count)


def _as_variable(entry: Any, key: object) -> Variable:
    if isinstance(entry, Variable) and not isinstance(entry, (Real, Integer)):
        return entry
    ends = (entry.low, entry.high) if isinstance(entry, (Real, Integer)) else entry
    ends = without_units(ends, f"bounds[{key!r}] holds")
    if isinstance(ends, np.ndarray):
        ends = ends.tolist()
    if isinstance(ends, (list, tuple)) and len(ends) == 2 and not isinstance(entry, Integer):
        ends = open_ends(*ends)
    if not (isinstance(ends, (list, tuple)) and len(ends) == 2 and all(map(is_number, ends))):
        raise ValueError(
            f"bounds[{key!r}] is {shown(entry)}; it must be two numbers (low, high), or a "
            "Real, Integer, Choice, Subset or Permutation"
        )
    if isinstance(entry, Integer):
        return Integer(*ends)
    return Real(ends[0], ends[1], isinstance(entry, Real) and entry.log)
