"""`profile`: checks its arguments, and sees that no finished curve is lost."""

from contextlib import ExitStack, suppress
from typing import Any

from .._evaluate.managed import ManagedObjective
from .._numbers import as_real
from .._problem.bounds import read_bounds
from .._problem.constraints import Constraints
from .._problem.problem import Problem
from .._problem.space import Space
from .._run.evaluation import Calling, plan_evaluation, read_calling
from .._run.notes import note_point
from .._search.result import Result
from .._system.termination import TerminationWatch
from .checks import ClashCheck, check_objective
from .findings import Findings
from .given import (
    check_result,
    minima_of,
    options_of,
    population_of,
    read_columns,
    read_landscape,
    residual_count_of,
)
from .lockstep import SharedEvaluator
from .refits import Refitter
from .report import Profile
from .survey import Survey
from .threshold import threshold_of

_TOLERANCE = 3e-3  # of a re-fit, as a share of the rise to the threshold


def profile(
    func: Any,
    bounds: Any,
    result: Result,
    *,
    parameters: Any = None,
    level: float = 0.95,
    args: Any = (),
    jac: Any = None,
    integrality: Any = None,
    constraints: Any = (),
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
) -> Profile:
    """Profile-likelihood curves and confidence intervals.

    Each parameter is moved away from its estimate, and the others are re-fitted, until the fit is
    worse than chance would explain.

    Args:
        func, bounds: those that gave `result`.
        result: a `Fit`, or the `Result` of a negative log-likelihood or of a maximised
            log-likelihood.
        parameters: the names or indices of those to profile; by default, all reals.
        level: the confidence, between 0 and 1.
        args, jac, integrality, constraints, vectorized: as they were given for `result`.
        workers, executor: as for `optimize`. They do not change the outcome.
        timeout: as for `optimize`. A call that takes longer counts as one where the model fails.

    Returns:
        A table with `intervals` and `curves` by name or index, `better`, `nfev` and `message`. An
        end that the data leave open is infinite.

    Any exception that ends it, Ctrl-C included, carries the finished curves in `error.profile`.
    """
    calling = read_calling(locals())
    space = read_bounds(bounds, integrality)
    limits = Constraints(constraints, space)
    check_result(result, space, limits)
    if not 0 < (level := as_real("level", level)) < 1:
        raise ValueError(f"level={level:g} must lie between 0 and 1, as 0.95 does")
    threshold = threshold_of(result, level)
    options = options_of(result) | {"tol": _TOLERANCE * threshold.rise}
    sign = -1 if options.get("maximize") else 1
    land = read_landscape(result, threshold, sign)
    survey = Survey(
        land, read_columns(parameters, space), minima_of(result), population_of(result, sign)
    )
    findings = Findings(survey, space, threshold, sign)

    if calling.jac is not None:
        options["derivatives"] = True
    problem = Problem(space, options, None, limits.limits, residual_count_of(result))
    evaluator = SharedEvaluator(plan_evaluation(calling, problem, limits))
    workers = None if calling.vectorized else calling.workers
    refitter = Refitter(problem, evaluator, workers, result.nfev)
    with TerminationWatch():
        try:
            _make_calls(calling, space, survey, refitter, sign)
        except BaseException as error:
            with suppress(AttributeError):  # a frozen exception takes nothing
                kept = vars(error)["profile"] = findings.profile(refitter)
                note_point(error, evaluator.failed_point, space)
                if kept.curves or kept.better is not None:
                    error.add_note(f"What was finished is in error.profile:\n{kept}")
            raise
    return findings.profile(refitter)


def _make_calls(
    calling: Calling, space: Space, survey: Survey, refitter: Refitter, sign: int
) -> None:
    func, land = calling.func, survey.land
    with ExitStack() as cleanup:
        if isinstance(func, ManagedObjective):
            func._open(space)
            cleanup.callback(func._close)
            if calling.timeout:
                func._limit_time(calling.timeout)
        refitter.open(land.best.x, cleanup)
        refitter.finish(check_objective(func, land, sign))
        clashes = ClashCheck(func, refitter.is_serial)
        refitter.finish(survey.run(), clashes.look)
        points = dict.fromkeys([*survey.points, refitter.best or land.best])
        try:
            refitter.finish(clashes.conclude(land, points, sign))
        except RuntimeError:
            survey.discard()
            refitter.best = None
            raise
