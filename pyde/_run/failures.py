"""Speaks up while a run's calls are failing, so that its budget is not spent in silence."""

from time import monotonic
from typing import Any

from .._core import Run
from .._search.failures import describe_gaps, describe_outage
from .._system.notices import warn

# A model that gives those residuals in a twentieth of its box passes all but once in 28,000 runs.
_CALLS_WITH_SAME_GAPS = 200
# A run in which nothing has worked is left in peace for a while, since the model may work in a
# small part of the box.
_FEW_CALLS, _MANY_CALLS, _QUIET_SECONDS, _QUIET_SHARE = 40, 500, 10.0, 0.5


def missing_data_error(run: Run) -> ValueError | None:
    """If no call can be expected to work."""
    if run.gaps.calls < _CALLS_WITH_SAME_GAPS or not run.has_only_failed:
        return None
    return ValueError(describe_gaps(run))


class FailureWatch:
    """Warns once. `program` is a `Command`, which knows why its last call failed."""

    def __init__(self, program: Any = None) -> None:
        self._program = program
        self._quiet_until = monotonic() + _QUIET_SECONDS
        self._has_warned = False

    def look(self, run: Run) -> None:
        if self._has_warned or not run.is_failing:
            return
        if notice := describe_outage(run) or self._describe_bad_start(run):
            self._has_warned = True
            if cause := getattr(self._program, "last_failure", None):
                notice += f" In the last failed call, {cause}"
            warn(notice, RuntimeWarning)

    def _describe_bad_start(self, run: Run) -> str:
        if self._program or run.done:  # its own error, or the result, says so
            return ""
        summary = run.summary()
        calls = summary["evaluations"]
        is_late = summary["progress"] >= _QUIET_SHARE or monotonic() >= self._quiet_until
        if calls < (_FEW_CALLS if is_late else _MANY_CALLS):
            return ""
        advice = describe_gaps(run) or "Check the objective, or give an x0 at which it works."
        return f"All {calls} calls so far have failed with NaN, and the search goes on. {advice}"
