"""Saving a search, and going on from a saved one."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from ._checkpoint_file import read_file, write_file
from ._description import OpaqueObjectError, describe, rebuild_space
from ._numbers import shown
from ._options import BUDGETS
from ._search import Problem, Search
from ._space import Space


def as_path(name: str, path: Any) -> Path:
    if not isinstance(path, (str, os.PathLike)) or not os.fspath(path):
        raise TypeError(f"{name}={shown(path)} must be the path of a file")
    return Path(path).expanduser().absolute()  # an objective may change the working folder


def save(search: Search, path: Path, **notes: Any) -> None:
    write_file(path, {**describe(search.problem), **notes}, search.run.save())


class Checkpoint:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.description, self._state = read_file(path)

    def problem(self, space: Space | None = None) -> Problem:
        """The problem as it was saved."""
        stored = self.description
        try:
            space = space or rebuild_space(stored)
        except OpaqueObjectError as error:
            raise ValueError(
                f"the variables of {self.path} hold a {error} object, which a checkpoint cannot "
                "store; pass the same bounds= again"
            ) from None
        return Problem(space, dict(stored["options"]), None, stored["constraints"])

    def resume(self, problem: Problem, threads: int = 1) -> Search:
        """The saved seed and starting points hold, so a script that draws them needs no change."""
        stored = self.description
        problem.options.setdefault("seed", stored["options"]["seed"])
        if difference := _difference(stored, describe(problem)):
            raise ValueError(
                f"the checkpoint {self.path} belongs to another problem: {difference}. The file "
                "is unchanged; to start afresh, delete it or choose another path"
            )
        problem.starts = None if stored["x0"] is None else np.array(stored["x0"], dtype=np.float64)
        search = Search(problem, threads)
        if not search.run.restore(self._state):
            raise ValueError(f"the state in the checkpoint {self.path} does not fit its problem")
        return search


def _difference(stored: dict[str, Any], given: dict[str, Any]) -> str | None:
    pairs = [("the number of variables", len(stored["variables"]), len(given["variables"]))]
    pairs += [
        (f"variable {index} of bounds", *both)
        for index, both in enumerate(zip(stored["variables"], given["variables"], strict=False))
    ]
    pairs += [(f"the {key} of bounds", stored[key], given[key]) for key in ("form", "names")]
    pairs += [("the number of constraints", stored["constraints"], given["constraints"])]
    pairs += [
        (name, stored["options"].get(name), given["options"].get(name))
        for name in sorted({*stored["options"], *given["options"]} - {*BUDGETS})
    ]
    for name, then, now in pairs:
        if then != now and json.dumps(then) != json.dumps(now):  # as text, NaN equals NaN
            return f"{name} was {shown(then)}, and is now {shown(now)}"
    return None
