"""A run of the C core, with the problem that it was made for."""

from math import nan

from .._core import Run, VariableError
from .._numbers import new_seed
from .._problem.options import for_core
from .._problem.problem import Problem
from .._system.machine import memory_at_hand
from .result import Result, SharedHistory

_CORE_SHARE_OF_MEMORY = 0.6  # a result and a checkpoint hold copies


class Search:
    def __init__(self, problem: Problem, threads: int = 1, workers: int = 1) -> None:
        """`workers` is how many points an asynchronous run has evaluated at once."""
        if "seed" not in problem.options:
            problem.options["seed"] = new_seed()
        self.problem = problem
        self._history = SharedHistory()
        options = for_core(problem.options)
        options.update(x0=problem.starts, threads=threads)
        if problem.is_asynchronous:
            options.update(workers=workers)
        options.update(memory_limit=_CORE_SHARE_OF_MEMORY * memory_at_hand())
        try:
            self.run = Run(problem.space.table, options)
        except VariableError as error:
            fault, index = error.args
            raise ValueError(f"{problem.space.name_of(index)}: {fault}") from None

    def result(self, stop: str | None = None, busy: float = nan, advice: str = "") -> Result:
        seed = self.problem.options["seed"]
        return Result(self.run, self.problem.space, self._history, seed, stop, busy, advice)
