"""The one-call interface."""

import math
from collections.abc import Callable
from os import PathLike
from typing import Any, Unpack, cast

from .._core import MAX_RESIDUALS
from .._numbers import as_count, as_flag, as_real, shown
from .._problem.options import Parts, refuse_unknown
from .._problem.problem import read_problem
from .._search.fit import Fit
from .._search.result import Result
from .._system import r
from .._system.files import as_path
from .driver import Driver
from .evaluation import plan_evaluation, read_calling


def optimize(
    func: Any,
    bounds: Any,
    *,
    args: Any = (),
    jac: Any = None,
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
    record: str | PathLike[str] | None = None,
    timeout: float | None = None,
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
        jac: the gradient, as a function `jac(x, *args)`, or True if `func` returns
            `(value, gradient)`.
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
        record: a CSV file that gets a row for each call, as it ends. It goes on with `checkpoint`.
        timeout: seconds after which a call has failed, and its worker is replaced. It needs
            `executor="processes"` or a `Command`.
        polish: refine the real variables by a descent, which follows any constraints. Only "auto"
            does by default.
        **parts: strategy, crossover, F, CR, adaptation, reduction, min_popsize, repair, stop,
            tol, patience and the others that the manual's page on methods lists.

    Any exception that ends the run, Ctrl-C included, carries the best point in `error.result`.
    """
    refuse_unknown(parts, optimize)
    return _solve(locals())


def least_squares(
    func: Any,
    bounds: Any,
    *,
    jac: Any = None,
    loss: str = "linear",
    f_scale: float = 1,
    residual_count: int | None = None,
    **keywords: Any,
) -> Fit:
    """Finds the point of `bounds` where the sum of the squared residuals is lowest.

    Args:
        func: any kind of objective that `optimize` takes. It returns the residuals, always as many.
            A call has failed if it returns NaN, or if one of them is NaN.
        bounds: as for `optimize`.
        jac: the Jacobian, with a row for each residual: a function `jac(x, *args)`, or True if
            `func` returns `(residuals, jacobian)`. Without it, differences are taken.
        loss: "linear", or one that gives outliers less weight: "soft_l1", "huber", "cauchy" or
            "arctan".
        f_scale: the size of residual from which such a loss sets in.
        residual_count: how many residuals a native function writes. Other kinds need not say.
        **keywords: those of `optimize`. `polish` is on for every method, since the standard errors
            come from the last descent.
    """
    given = _fit_arguments(func, bounds, keywords | {"jac": jac}, loss=loss, f_scale=f_scale)
    if residual_count is not None:
        given["residual_count"] = as_count("residual_count", residual_count, 1, MAX_RESIDUALS)
    return cast(Fit, _solve(given))


def fit_likelihood(func: Any, bounds: Any, **keywords: Any) -> Fit:
    """`least_squares`, where half the sum of squares is a negative log-likelihood plus a constant.

    The constant may be any, so the size of the sum says nothing of how good the fit is.
    """
    return cast(Fit, _solve(_fit_arguments(func, bounds, keywords) | {"known_variance": 1.0}))


def _fit_arguments(func: Any, bounds: Any, keywords: dict[str, Any], **loss: Any) -> dict[str, Any]:
    defaults = optimize.__kwdefaults__ or {}
    parts = {name: value for name, value in keywords.items() if name not in defaults}
    refuse_unknown(parts, least_squares, optimize)
    given = defaults | keywords | {"func": func, "bounds": bounds}
    given["parts"] = parts | {"least_squares": True} | loss
    if given["polish"] is None:
        given["polish"] = True
    return given


def _solve(given: dict[str, Any]) -> Result:
    """From the arguments of `optimize`, by name."""
    problem, limits = read_problem(given)
    problem.residual_count = given.get("residual_count", 0)
    problem.known_variance = given.get("known_variance", math.nan)
    calling, callback = read_calling(given), given["callback"]
    if calling.jac is not None:
        problem.options["derivatives"] = True
    is_recorded = given["record"] is not None
    evaluator = plan_evaluation(calling, problem, limits, is_timed=is_recorded)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback={shown(callback)} must be a function of one argument")
    if (every := as_real("checkpoint_every", given["checkpoint_every"])) < 0:
        raise ValueError(f"checkpoint_every={given['checkpoint_every']} must be at least 0 seconds")
    keeper = record = None
    if is_recorded:
        from .._record.file import Record

        record = Record(as_path("record", given["record"]), r.shown_bounds(given["record"]))
    if given["checkpoint"] is not None:
        from .._checkpoint.keeper import Keeper

        path = as_path("checkpoint", given["checkpoint"])
        keeper = Keeper(path, every, calling.func, calling.args, record)
    progress = as_flag("progress", given["progress"])
    driver = Driver(evaluator, callback, progress, keeper, record, calling.timeout)
    return driver.solve(problem)
