"""The one-call interface."""

from collections.abc import Callable
from os import PathLike
from typing import Any, Unpack

from .._numbers import as_flag, as_real, shown
from .._problem.options import Parts, refuse_unknown
from .._problem.problem import read_problem
from .._search.result import Result
from .._system.machine import read_workers
from .driver import Driver
from .evaluation import plan_evaluation


def optimize(
    func: Any,
    bounds: Any,
    *,
    args: Any = (),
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
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    asynchronous: bool = False,
    noisy: bool = False,
    cache: bool = False,
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_every: float = 60,
    polish: bool | None = None,
    **parts: Unpack[Parts],
) -> Result:
    """Finds the point of `bounds` where `func` is lowest.

    Args:
        func: a Python function `f(x, *args)`, a native function (see `Native`) or a `Command`.
            It returns one number, NaN if the evaluation failed.
        bounds: (low, high) pairs, an (n, 2) array, `scipy.optimize.Bounds`, one variable (`Real`,
            `Integer`, `Choice`, `Subset`, `Permutation`), or a list or dict of them. With `x0`,
            an end of a real may be infinite or None.
        args: further arguments of a Python function.
        method: "auto", or a paper's method: "de", "deep", "deie" or "capr".
        maximize: find the highest value instead.
        seed: one seed gives one result, bit for bit, however the work is spread; but see
            `asynchronous`.
        max_evals, max_generations, max_time: the budget, the last in seconds. A run uses all of
            it, unless `stop` names a rule. With none, the method stops by itself.
        target: stop at a feasible value at least this good.
        popsize: the number of individuals.
        x0: a point or several, evaluated first.
        integrality: which of the pairs are integers.
        constraints: functions with g(x) <= 0, or SciPy's constraint objects and dicts.
        vectorized: `func` takes a batch, one point per row, and returns a value for each.
        workers: threads, or -1 for every usable core. That is the default for a native function,
            which must then be thread-safe. A Python function runs on the calling thread by default.
        executor: evaluates elsewhere: "processes" for a local pool of `workers` processes, or any
            `concurrent.futures` executor, Dask client or mpi4py pool, which stays open.
        asynchronous: a worker that ends a call gets a new point at once, and the search sizes
            itself to the workers. The result then depends on the order in which answers arrive.
        noisy: values are draws. `x` is then a recommendation, `fun` the mean of fresh calls there,
            and `fun_stderr` its standard error.
        cache: evaluate no point twice.
        callback: gets a `Result` after each generation; a true return stops the run.
        progress: show evaluations, best value and time left on standard error.
        checkpoint: a file, written every `checkpoint_every` seconds and at the end. If it exists,
            the run goes on from it.
        polish: refine the real variables by a quasi-Newton search. Only "auto" does by default.
        **parts: strategy, crossover, F, CR, adaptation, reduction, min_popsize, repair, stop,
            tol, patience and the others that the manual's page on methods lists.

    Any exception that ends the run, Ctrl-C included, carries the best point in `error.result`.
    """
    refuse_unknown(parts, optimize)
    problem, limits = read_problem(locals())
    args = tuple(args) if isinstance(args, (tuple, list)) else (args,)
    vectorized = as_flag("vectorized", vectorized)
    evaluator = plan_evaluation(
        func, args, problem, limits, vectorized, read_workers(workers), executor
    )
    if callback is not None and not callable(callback):
        raise TypeError(f"callback={shown(callback)} must be a function of one argument")
    if as_real("checkpoint_every", checkpoint_every) < 0:
        raise ValueError(f"checkpoint_every={checkpoint_every} must be at least 0 seconds")
    keeper = None
    if checkpoint is not None:
        from .._checkpoint.keeper import Keeper
        from .._checkpoint.saved import as_path

        keeper = Keeper(as_path("checkpoint", checkpoint), float(checkpoint_every), func, args)
    driver = Driver(func, evaluator, callback, as_flag("progress", progress), keeper)
    return driver.solve(problem)
