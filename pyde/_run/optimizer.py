"""The ask and tell interface."""

from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple, Self, Unpack

from .._core import MAX_WORKERS, Run
from .._evaluate.caller import read_answers
from .._numbers import LARGEST_COUNT, Floats, as_count, read_residuals, read_return
from .._problem.bounds import read_bounds
from .._problem.constraints import Constraints
from .._problem.options import Parts, read_options, refuse_unknown
from .._problem.problem import Problem, read_problem
from .._record.file import Record
from .._search.result import Result
from .._search.search import Search
from .._system.files import as_path
from .._system.machine import read_workers
from .._system.shared_state import catching_swallowed_errors
from .failures import FailureWatch


class Trial(NamedTuple):
    """A point that is out. `Optimizer.tell_one` takes its value under `id`."""

    id: int
    x: Any


class Optimizer:
    """A search whose points you evaluate yourself, in any way and at any time.

        while not optimizer.done:
            optimizer.tell([f(x) for x in optimizer.ask()])

    gives exactly the result of `optimize`, whose arguments it shares.

    With `asynchronous=True`, `ask_one` and `tell_one` take the place of `ask` and `tell`, and the
    search sizes itself to `workers`, the number of points that you evaluate at once.
    """

    def __init__(
        self,
        bounds: Any,
        *,
        method: str = "auto",
        maximize: bool = False,
        seed: int | None = None,
        max_evals: int | float | None = None,
        max_generations: int | float | None = None,
        max_time: float | None = None,
        target: float | None = None,
        popsize: int | None = None,
        x0: Any = None,
        integrality: Any = None,
        constraints: Any = (),
        asynchronous: bool = False,
        workers: int | None = None,
        noisy: bool = False,
        cache: bool = False,
        polish: bool | None = None,
        record: str | PathLike[str] | None = None,
        **parts: Unpack[Parts],
    ) -> None:
        refuse_unknown(parts, Optimizer.__init__)
        problem, limits = read_problem(locals())
        count = _read_workers(workers, problem, 1)
        self._adopt(Search(problem, workers=count), limits, count)
        self._open_record(record, None)

    def _open_record(self, path: Any, mark: dict[str, Any] | None) -> None:
        self._record: Record | None = None
        self._mark = mark
        if path is not None:
            self._record = Record(as_path("record", path))
            # The optimizer that was saved may live on in another process.
            self._record.open(self._problem, self._search.run, mark, alone=False)
            self._record.follow(self._search.run)

    def _adopt(self, search: Search, constraints: Constraints, workers: int) -> None:
        self._search, self._constraints = search, constraints
        constraints.follow(search.problem.limits)
        self._may_guess = True
        self._failures = FailureWatch()
        self._problem, self._workers = search.problem, workers
        self._is_asynchronous = search.problem.is_asynchronous
        self._asked = 0  # points of a batch that are out
        if not self._is_asynchronous:
            self._skip_cached_batches()

    def _with_problem(self, problem: Problem) -> Search:
        search = Search(problem)
        if not search.run.restore(memoryview(self._search.run.save())):
            raise RuntimeError("the run's state does not fit its new budget")
        return search

    def _await_values(self, count: int) -> None:
        """Points that were out when the run was saved are told under a budget that just holds them,
        because a new budget, or time that has run out, must not cost days of lab work."""
        self._asked = count
        if self._search.run.waiting != count:
            options = self._problem.options | {"max_evals": self.result.nfev + count}
            options.pop("max_time", None)
            self._search = self._with_problem(replace(self._problem, options=options))
            self._search.run.ask()

    def _learn_limits(self, point: Floats | None = None) -> Run:
        """Not before the first answer, since a constraint may read what the objective left."""
        if self._may_guess and self._search.guesses_limits:
            points = self._search.run.points() if point is None else point[None]
            self._search.learn_limits(self._constraints, points)
            self._problem.limits = self._search.problem.limits
        self._may_guess = False
        if self._record:  # the run may be a new one
            self._record.follow(self._search.run)
        return self._search.run

    def _skip_cached_batches(self) -> None:
        run = self._search.run
        while not run.ask() and not run.done:
            run.tell()

    @property
    def done(self) -> bool:
        return self._search.run.done

    @property
    def result(self) -> Result:
        """A snapshot, at any time."""
        return self._search.result()

    def ask(self) -> Any:
        """The points to evaluate next: a matrix with one per row, or a list where they are not
        plain vectors. Until `tell`, it returns the same points."""
        self._require_batch("ask")
        self._asked = self._search.run.waiting
        return self._search.problem.space.present_all(self._search.run.points())

    def tell(self, values: Any) -> None:
        """Takes a value for each point of `ask`, in order, with NaN for a failed evaluation."""
        self._require_batch("tell")
        if not self._asked:
            raise RuntimeError("tell() needs an ask() before it")
        run = self._search.run
        answers = read_answers(values, run.waiting, run.outputs, run.is_fit, "tell() got")
        run.ask()  # forgets what a constraint that raised in an earlier tell() left behind
        with catching_swallowed_errors():
            run = self._learn_limits()
            self._constraints.apply(run)
        answers.record(run, 0)
        run.tell()
        self._asked = 0
        if self._search.problem is not self._problem:
            self._search = self._with_problem(self._problem)
        self._skip_cached_batches()
        if self._record:
            self._record.look_after()
        self._failures.look(self._search.run)

    def ask_one(self) -> Trial | None:
        """A new point to evaluate. None if the run is done, the budget is all handed out, or an
        answer must come first."""
        self._require_tickets("ask")
        asked = self._search.run.ask_one()
        return asked and Trial(asked[0], self._problem.space.present(asked[1]))

    def tell_one(self, id: int, value: Any) -> None:
        """Takes the value of a pending trial, with NaN for a failed evaluation. Trials may be told
        in any order, also after the run is done. After an error nothing has changed."""
        self._require_tickets("tell")
        run = self._search.run
        if type(id) is not int or not 0 <= id <= LARGEST_COUNT:
            id = as_count("id", id)
        if run.is_fit:
            value = read_residuals(value, "tell_one() got").reshape(-1)
        elif run.outputs > 1 or type(value) is not float:
            value = read_return(value, run.outputs, "tell_one() got", "it needs")
        limits = None
        if self._constraints:
            with catching_swallowed_errors():
                point = run.point_of(id)
                run = self._learn_limits(point)
                limits = self._constraints.values_at(run, point)
        run.tell_one(id, value, limits)
        if self._record:
            self._record.look_after()
        if run.is_failing:
            self._failures.look(run)

    @property
    def pending(self) -> list[Trial]:
        """The trials that `ask_one` gave and that have no value yet, by rising id."""
        present = self._problem.space.present
        out = self._search.run.pending() if self._is_asynchronous else []
        return [Trial(id, present(point)) for id, point in out]

    def _require_tickets(self, action: str) -> None:
        if not self._is_asynchronous:
            raise RuntimeError(
                f"{action}_one() needs Optimizer(..., asynchronous=True, workers=n); this one "
                f"works in batches, with {action}()"
            )

    def _require_batch(self, action: str) -> None:
        if self._is_asynchronous:
            raise RuntimeError(
                f"an optimizer with asynchronous=True has no batches; use {action}_one(), not "
                f"{action}()"
            )
        if self.done:
            raise RuntimeError(
                f"the run is done, so there is nothing to {action}: {self.result.message}"
            )

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a checkpoint, also while points are out."""
        from .._checkpoint.description import describe
        from .._checkpoint.file import write_file

        description = describe(self._problem, self._workers) | {"asked": self._asked}
        file = as_path("path", path)
        if self._record and file.resolve() == self._record.path.resolve():
            raise ValueError(f"{file} is the record; give the checkpoint a file of its own")
        if mark := self._record.mark if self._record else self._mark:
            description["record"] = mark
        write_file(file, description, self._search.run.save())

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        *,
        bounds: Any = None,
        constraints: Any = (),
        max_evals: int | float | None = None,
        max_generations: int | float | None = None,
        max_time: float | None = None,
        target: float | None = None,
        workers: int | None = None,
        record: str | PathLike[str] | None = None,
    ) -> Self:
        """Goes on from a checkpoint of `save` or of `optimize`, with a new budget if one is given.

        A file holds no code. So give `constraints` again, and `bounds` if their options or labels
        are more than numbers, strings and containers of those. An asynchronous run keeps its
        `workers` unless they are given, and its trials that were out are in `pending`. A fit's
        file gives an optimizer that is told residuals in place of values. Give `record` again
        for it to go on.
        """
        from .._checkpoint.saved import Checkpoint

        saved = Checkpoint(as_path("path", path))
        problem = saved.problem(None if bounds is None else read_bounds(bounds))
        problem.options |= read_options(
            dict(max_evals=max_evals, max_generations=max_generations)
            | dict(max_time=max_time, target=target)
        )
        limits = Constraints(constraints, problem.space)
        if len(limits) != len(problem.limits):
            raise ValueError(
                f"the run in {saved.path} has {len(problem.limits)} constraints, and "
                f"{len(limits)} were given; pass the same constraints= again"
            )
        problem.limits = limits.limits
        optimizer = cls.__new__(cls)
        count = _read_workers(workers, problem, saved.description.get("workers", 1))
        optimizer._adopt(saved.resume(problem, workers=count), limits, count)
        if asked := saved.description.get("asked"):
            optimizer._await_values(asked)
        optimizer._open_record(record, saved.description.get("record"))
        return optimizer


def _read_workers(workers: Any, problem: Problem, default: int) -> int:
    count = read_workers(workers, MAX_WORKERS)
    if count and not problem.is_asynchronous:
        raise ValueError(
            f"workers={workers} needs asynchronous=True: the batches of ask() do not depend on "
            "how many workers evaluate them"
        )
    return count or default
