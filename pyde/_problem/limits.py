"""The limits of the constraints, laid out as the core follows them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .._numbers import Floats

EQUALITY_TOLERANCE = 1e-6  # as in csrc/space/limits.h


@dataclass(frozen=True, eq=False)
class Limits:
    """Those of one constraint. Its form says what the core gets:

    values: each of them, as it is.
    guess: one value, until a call shows how many there are.
    worst: only the largest miss, since there are too many values to follow.
    rows: a matrix, which the core evaluates itself.
    """

    form: Literal["values", "guess", "worst", "rows"]
    ends: Floats  # the lower limits, then the upper
    matrix: Floats = field(default_factory=lambda: np.empty((0, 0)))
    row_numbers: Sequence[int] = ()  # as the user counts them; rows without a limit are left out

    @property
    def size(self) -> int:
        return int(self.ends.shape[1])

    def agrees_with(self, saved: "Limits") -> bool:
        """Whether a run with the `saved` limits can go on under these."""
        if "rows" in (self.form, saved.form):
            return _close(self.matrix, saved.matrix) and _close(self.ends, saved.ends)
        if "worst" in (self.form, saved.form):
            return True
        repeats = saved.size if self.size == 1 else 1
        return _close(self.ends.repeat(repeats, axis=1), saved.ends)


def _close(a: Floats, b: Floats) -> bool:
    """Another machine may compute the same numbers with other rounding."""
    return a.shape == b.shape and np.allclose(a, b, rtol=1e-12, atol=0)


def misses_of(values: Floats, ends: Floats) -> Floats:
    """Positive by as much as each value misses, and negative by as much room as it has."""
    low, high = ends
    slack = np.where(low == high, EQUALITY_TOLERANCE * np.maximum(1, abs(low)), 0)
    with np.errstate(invalid="ignore"):  # an infinite value meets an infinite limit
        misses = np.fmax(low - slack - values, values - (high + slack))
    return np.where(np.isnan(misses) & ~np.isnan(values), -np.inf, misses)


def in_core_order(limits: Sequence[Limits]) -> list[tuple[int, Limits]]:
    """With the index of each constraint. The linear rows come last."""
    return sorted(enumerate(limits), key=lambda entry: entry[1].form == "rows")


def limits_for_core(limits: Sequence[Limits]) -> dict[str, Any]:
    options = {}
    if called := [each.ends for each in limits if each.form != "rows"]:
        options["constraint_limits"] = np.ascontiguousarray(np.hstack(called))
    if linear := [each for each in limits if each.form == "rows"]:
        options["linear_limits"] = np.ascontiguousarray(np.hstack([each.ends for each in linear]))
        options["linear_matrix"] = np.ascontiguousarray(np.vstack([each.matrix for each in linear]))
    return options
