"""Why a result has failed or may be wrong, in words, with what to try."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Run
from .._numbers import Floats
from .._problem.limits import Limits, in_core_order
from .._problem.problem import Problem
from .._problem.space import Kind, Space

MOST_NAMED = 3
_BARELY = 1e-3  # a miss that a search for an equality would leave
_ON_BOUND = 1e-12
_STAND_IN = 1e19  # the core searches an infinite range up to at least 1e20

_OWN_ENDS = ("max_evals", "max_generations", "max_time", "stop", "tol", "patience")
_EQUALITY_FORM = 'give h itself as {"type": "eq", "fun": h}, or in R as pyde_equal(h)'


def describe_failure(run: Run, problem: Problem, summary: dict[str, Any], in_full: bool) -> str:
    """Empty if the best point is feasible and has a usable value."""
    if not summary["evaluations"]:
        return "No point was evaluated."
    if (violation := summary["violation"]) > 0:
        text = f"No feasible point was found; the least constraint violation is {violation:.6g}."
        return text + _describe_misses(run.misses(), problem.limits, violation) if in_full else text
    if not summary["usable"]:
        return (
            f"No usable value was found: {summary['failures']} of {summary['evaluations']} "
            "evaluations failed with NaN, and any other feasible ones were infinite."
        )
    return ""


def describe_doubts(
    found: dict[str, int], problem: Problem, best: Floats, value: float, stop: str
) -> tuple[list[str], bool]:
    """The doubts about a feasible best point, and whether it still counts as a success."""
    space = problem.space
    doubts, holds = [], True
    if (thin := found["thin_constraint"]) >= 0:
        holds = False
        doubts.append(
            f"The best point may be far from the optimum: {_locate(thin, problem.limits)[0]} was "
            "never met with room to spare, and looks like an equality written as abs(h) <= 0, "
            f"which a search cannot follow; {_EQUALITY_FORM}."
        )
    if found["saw_one_value"]:
        doubts.append(
            f"No value other than {value:.6g} was ever seen, so the best point is no better than "
            "any other; check the objective, narrow the bounds, or give an x0 where it varies."
        )
        return doubts, holds and _may_be_constant(problem, value, stop)
    flat = found["flat_column"]
    if flat >= 0 and not (problem.is_fit and _is_real(space)[flat]):  # a Fit names those itself
        doubts.append(
            f"Around the best point, {space.name_of_column(flat)} has no effect, so restarts did "
            "not agree and the search went on; if it should have one, narrow the bounds or give x0."
        )
    if found["bound_column"] >= 0 and not problem.is_fit:
        doubts += describe_bounds(space, best, [found["bound_column"]])
    elif (vanishing := found["vanishing_column"]) >= 0 and not problem.is_fit:
        doubts.append(
            f"The best point has {space.name_of_column(vanishing)} at {best[vanishing]:.3g}, next "
            "to its bound at 0, and no restart has confirmed that. If it is a standard deviation, "
            "the likelihood may be singular there; keep such a bound away from 0."
        )
    is_polished = problem.options.get("polish") and problem.options.get("method", "auto") != "auto"
    may_have_come_to_rest = problem.is_fit or is_polished  # since it ends with a descent
    if found["was_improving"] and may_have_come_to_rest:
        what = "fit" if problem.is_fit else "value"
        doubts.append(
            f"The best {what} came late in the budget, so a better may exist; raise {stop}."
        )
    elif found["was_improving"]:
        doubts.append(f"The best value was still improving as the budget ended; raise {stop}.")
    return doubts, holds


def _may_be_constant(problem: Problem, value: float, stop: str) -> bool:
    """The user chose where to stop, all points were tried, or any feasible point was the aim."""
    return (
        any(name in problem.options for name in _OWN_ENDS)
        or stop in ("callback", "exhausted")
        or (value == 0 and bool(problem.limits))
    )


def few(named: Sequence[str], count: int) -> str:
    return ", ".join(named) + (f", and {count - len(named)} more" if count > len(named) else "")


def _locate(place: int, limits: Sequence[Limits]) -> tuple[str, bool]:
    """The name of one of the core's values, and whether it is a function's inequality."""
    for index, each in in_core_order(limits):
        if place < each.size:
            name = f"constraints[{index}]"
            if each.form == "rows":
                return f"row {each.row_numbers[place]} of {name}", False
            is_inequality = bool(each.ends[0, place] < each.ends[1, place])
            return (f"value {place} of {name}" if each.size > 1 else name), is_inequality
        place -= each.size
    raise IndexError("the core has more values than the constraints")


def _describe_misses(misses: Floats, limits: Sequence[Limits], violation: float) -> str:
    if violation >= np.finfo(float).max:  # the core's count of a NaN or an infinity
        misses = np.where(np.isnan(misses), np.inf, misses)
    missed = np.flatnonzero(misses > 0)
    if not missed.size:
        return ""
    worst = missed[np.argsort(-misses[missed], kind="stable")][:MOST_NAMED].tolist()
    named = [
        f"{_locate(place, limits)[0]} "
        + (f"by {misses[place]:.3g}" if misses[place] < np.inf else "with NaN or infinity")
        for place in worst
    ]
    name, is_inequality = _locate(worst[0], limits)
    advice = (
        f"If {name} is an equality written as abs(h) <= 0, {_EQUALITY_FORM}."
        if is_inequality and misses[worst[0]] <= _BARELY
        else "Check that all can hold within the bounds, or give a feasible x0 or a larger budget."
    )
    return f" The best point misses {few(named, missed.size)}. {advice}"


def _is_real(space: Space) -> NDArray[np.bool_]:
    is_real: NDArray[np.bool_] = space.table["kind"][space.owners] <= Kind.LOG_REAL
    return is_real


def describe_bounds(space: Space, best: Floats, known: Sequence[int]) -> list[str]:
    """The core knows some such columns, on the scale that it searches; the others are plain."""
    if not known:
        return []
    column = known[0]
    table = space.table[space.owners]
    low, high = table["low"], table["high"]
    is_upper = high - best < best - low
    ends = np.where(is_upper, high, low)
    is_open = np.isinf(high[column] - low[column])
    if is_open and abs(best[column] - ends[column]) > abs(best[column]) / 2 >= _STAND_IN:
        return [
            f"The best point has {space.name_of_column(column)} at {best[column]:.3g}, as far as "
            "an infinite bound is searched; the objective may have no optimum, so give a bound."
        ]
    scale = np.minimum(abs(ends), high - low)
    is_on = abs(best - ends) <= _ON_BOUND * scale
    is_on[list(known)] = True
    is_on &= _is_real(space) & (low < high) & np.isfinite(ends)
    columns = np.flatnonzero(is_on).tolist()
    named = [
        f"the {'upper' if is_upper[j] else 'lower'} bound of {space.name_of_column(j)}"
        for j in columns[:MOST_NAMED]
    ]
    advice = "widen the bounds unless they are true limits"
    return [f"The best point lies on {few(named, len(columns))}; {advice}."] if columns else []
