"""What the failed calls of a run show, in words, with what to try."""

from typing import Any

import numpy as np

from .._core import Run

_MOST_NAMED = 5
_NEARLY_ALL = 0.8  # of the calls
_CHECK = "Check the objective, and anything that it relies on"


def describe_gaps(run: Run) -> str:
    """For a run in which every call has failed. Empty unless some residuals were never given."""
    missing = run.gaps.missing
    if missing is None or not missing.any():
        return ""
    places = np.flatnonzero(missing)
    named = ", ".join(f"residuals[{place}]" for place in places[:_MOST_NAMED])
    if places.size > _MOST_NAMED:
        named += f", and {places.size - _MOST_NAMED} more"
    return (
        f"Of the {missing.size} residuals, {places.size} {'was' if places.size == 1 else 'were'} "
        f"missing (NaN, NA or masked) in every call: {named}. One missing residual fails the whole "
        "call, so leave missing observations out of the data. If the data are complete, the model "
        "fails there; narrow the bounds, or give an x0 at which it works."
    )


def describe_outage(run: Run) -> str:
    """Empty unless the objective has worked, and seems to have stopped."""
    if not run.outage:
        return ""
    return f"The last {run.outage} calls all failed, although earlier ones worked. {_CHECK}."


def describe_failed_calls(run: Run, summary: dict[str, Any]) -> str:
    """Empty unless they are a reason to doubt the result."""
    failures, calls = summary["failures"], summary["evaluations"]
    if failures == calls:
        return describe_gaps(run)
    count = f"{failures} of {calls} calls failed, so a better point may have been missed."
    if run.outage:
        return f"{count} {describe_outage(run)}"
    if failures >= _NEARLY_ALL * calls:
        return f"{count} {_CHECK}, or narrow the bounds to where it works."
    return ""
