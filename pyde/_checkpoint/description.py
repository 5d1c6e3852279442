"""A problem as JSON, and back. A checkpoint holds no pickle, so objects that JSON cannot hold are
stored only by name."""

import hashlib
from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np

from .._problem.bounds import read_bounds
from .._problem.limits import Limits
from .._problem.problem import Problem
from .._problem.space import Kind, MixedSpace, Space
from .._problem.variables import Choice, Integer, Permutation, Real, Subset, Variable
from .._version import __version__

_SAMPLED_NUMBERS = 1 << 16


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
    name = value.name if isinstance(value, Enum) else _name_of(value)
    return {"object": type(value).__name__} | ({"name": name} if name else {})


def _name_of(thing: Any) -> str | None:
    name = getattr(thing, "__name__", None)
    return name if isinstance(name, str) and name.isidentifier() else None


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


def describe_limits(limits: Sequence[Limits]) -> list[dict[str, Any]]:
    described = []
    for each in limits:
        lower, upper = each.ends.tolist()
        described.append({"form": each.form, "lower": lower, "upper": upper})
        if each.form == "rows":
            described[-1]["rows"] = [
                [number, np.flatnonzero(row).tolist(), row[row != 0].tolist()]
                for number, row in zip(each.row_numbers, each.matrix, strict=True)
            ]
    return described


def rebuild_limits(description: dict[str, Any]) -> list[Limits]:
    dimension = len(description["variables"])  # linear rows go with single numbers only
    limits = []
    for each in description["limits"]:
        rows = each.get("rows", [])
        matrix = np.zeros((len(rows), dimension))
        for row, (_, columns, coefficients) in zip(matrix, rows, strict=True):
            row[columns] = coefficients
        ends = np.array([each["lower"], each["upper"]], dtype=np.float64)
        limits.append(Limits(each["form"], ends, matrix, [row[0] for row in rows]))
    return limits


def _add_numbers(value: Any, digest: Any) -> None:
    """Lists and dicts are left out, since scripts also use them as logs and counters."""
    if isinstance(value, tuple):
        for item in value:
            _add_numbers(item, digest)
    elif isinstance(value, (int, float, np.number)):
        digest.update(f"{value};".encode())
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        sample = np.asarray(value).flat[:: 1 + value.size // _SAMPLED_NUMBERS]
        digest.update(f"{value.shape}".encode() + sample.astype("<f8").tobytes())


def describe_objective(func: Any, args: tuple[Any, ...]) -> dict[str, Any]:
    """Hints that a file belongs to another objective; code itself cannot be compared."""
    digest = hashlib.sha256()
    _add_numbers(args, digest)
    return {"objective": _name_of(func), "args": digest.hexdigest()[:16]}


def describe(problem: Problem, workers: int = 1) -> dict[str, Any]:
    return {
        "pyde": __version__,
        **_describe_space(problem.space),
        "options": problem.options,
        "x0": None if problem.starts is None else problem.starts.tolist(),
        "constraints": len(problem.limits),
        **({"limits": describe_limits(problem.limits)} if problem.limits else {}),
        **({"workers": workers} if problem.is_asynchronous else {}),
    }
