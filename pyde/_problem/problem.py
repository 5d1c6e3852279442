"""The checked arguments of a run, in one piece."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._numbers import Floats
from .bounds import read_bounds
from .constraints import Constraints
from .limits import Limits
from .options import NAMED, read_options
from .space import Space


@dataclass
class Problem:
    """All that decides a run's course, apart from the objective's values."""

    space: Space
    options: dict[str, Any]
    starts: Floats | None
    limits: Sequence[Limits]  # of each constraint
    residual_count: int = 0  # if it was given
    known_variance: float = math.nan  # of each residual; NaN if their scatter is to show it

    @property
    def is_asynchronous(self) -> bool:
        return "asynchronous" in self.options

    @property
    def is_fit(self) -> bool:
        return "least_squares" in self.options


def read_problem(arguments: dict[str, Any]) -> tuple[Problem, Constraints]:
    """From the arguments that `optimize` and `Optimizer` share, by name."""
    options = read_options({name: arguments[name] for name in NAMED} | arguments["parts"])
    space = read_bounds(arguments["bounds"], arguments["integrality"])
    starts = None if arguments["x0"] is None else space.flatten_starts(arguments["x0"])
    constraints = Constraints(arguments["constraints"], space)
    return Problem(space, options, starts, constraints.limits), constraints
