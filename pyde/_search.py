"""A run of the C core, with the problem that it was made for."""

from dataclasses import dataclass
from typing import Any

from ._bounds import read_bounds
from ._constraints import Constraints
from ._core import Run, VariableError
from ._machine import memory_at_hand
from ._numbers import Floats, new_seed
from ._options import NAMED, for_core, read_options
from ._result import Result, SharedHistory
from ._space import Space

_CORE_SHARE_OF_MEMORY = 0.6  # a result and a checkpoint hold copies


@dataclass
class Problem:
    """All that decides a run's course, apart from the objective's values."""

    space: Space
    options: dict[str, Any]
    starts: Floats | None
    constraint_count: int


def read_problem(arguments: dict[str, Any]) -> tuple[Problem, Constraints]:
    """From the arguments that `optimize` and `Optimizer` share, by name."""
    options = read_options({name: arguments[name] for name in NAMED} | arguments["parts"])
    space = read_bounds(arguments["bounds"], arguments["integrality"])
    starts = None if arguments["x0"] is None else space.flatten_starts(arguments["x0"])
    limits = Constraints(arguments["constraints"], space)
    return Problem(space, options, starts, len(limits)), limits


class Search:
    def __init__(self, problem: Problem, threads: int = 1) -> None:
        if "seed" not in problem.options:
            problem.options["seed"] = new_seed()
        self.problem = problem
        self._history = SharedHistory()
        options = for_core(problem.options)
        options.update(x0=problem.starts, threads=threads)
        options.update(memory_limit=_CORE_SHARE_OF_MEMORY * memory_at_hand())
        try:
            self.run = Run(problem.space.table, options)
        except VariableError as error:
            fault, index = error.args
            raise ValueError(f"{problem.space.name_of(index)}: {fault}") from None

    def result(self, stop: str | None = None) -> Result:
        seed = self.problem.options["seed"]
        return Result(self.run, self.problem.space, self._history, seed, stop)
