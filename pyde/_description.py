"""A problem as JSON, and back. A checkpoint holds no pickle, so objects that JSON cannot hold are
stored only by the name of their type."""

from typing import Any

import numpy as np

from ._bounds import read_bounds
from ._search import Problem
from ._space import Kind, MixedSpace, Space
from ._variables import Choice, Integer, Permutation, Real, Subset, Variable


class OpaqueObjectError(Exception):
    """The description names an object that it could not store."""


def _stored(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is list:
        return [_stored(item) for item in value]
    if type(value) is tuple:
        return {"tuple": _stored(list(value))}
    if type(value) is dict:
        return {"dict": _stored([list(pair) for pair in value.items()])}
    return {"object": type(value).__name__}


def _restored(value: Any) -> Any:
    match value:
        case list():
            return [_restored(item) for item in value]
        case {"tuple": items}:
            return tuple(_restored(items))
        case {"dict": pairs}:
            return dict(_restored(pairs))
        case {"object": kind}:
            raise OpaqueObjectError(kind)
    return value


def _describe_variable(variable: Variable) -> list[Any]:
    match variable:
        case Real(low, high, log):
            return ["log" if log else "real", float(low), float(high)]
        case Integer(low, high):
            return ["integer", float(low), float(high)]
        case Choice(options):
            return ["choice", _stored(list(options))]
        case Subset(n, size):
            items = n if isinstance(n, int) else _stored(list(n))
            return ["subset", items, size if isinstance(size, int) else list(size)]
        case Permutation(n):
            return ["permutation", n]


def _rebuild_variable(kind: str, *fields: Any) -> Variable:
    if kind in ("real", "log"):
        return Real(fields[0], fields[1], log=kind == "log")
    kinds = {"integer": Integer, "choice": Choice, "subset": Subset, "permutation": Permutation}
    variable: Variable = kinds[kind](*_restored(list(fields)))
    return variable


def _describe_space(space: Space) -> dict[str, Any]:
    if isinstance(space, MixedSpace):
        variables = [_describe_variable(variable) for variable in space.variables]
        return {"form": space.form, "names": _stored(list(space.names)), "variables": variables}
    names = {Kind.REAL: "real", Kind.LOG_REAL: "log", Kind.INTEGER: "integer"}
    variables = [[names[kind], low, high] for kind, _, low, high in space.table.tolist()]
    return {"form": "list", "names": [], "variables": variables}


def rebuild_space(description: dict[str, Any]) -> Space:
    variables = [_rebuild_variable(*fields) for fields in description["variables"]]
    if description["form"] == "dict":
        return read_bounds(dict(zip(_restored(description["names"]), variables, strict=True)))
    return read_bounds(variables[0] if description["form"] == "lone" else variables)


def describe(problem: Problem) -> dict[str, Any]:
    return {
        **_describe_space(problem.space),
        "options": problem.options,
        "x0": None if problem.starts is None else problem.starts.tolist(),
        "constraints": problem.constraint_count,
    }
