"""What a least-squares run found."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core import Run, best_residuals, descent_ends, find_uncertainty
from .._numbers import Floats
from .._problem.problem import Problem
from .._problem.space import MixedSpace
from .doubts import describe_bounds
from .fit_notes import (
    Note,
    Obstacle,
    describe_alternatives,
    describe_inliers,
    describe_notes,
    describe_obstacle,
    having,
    label_notes,
)
from .fit_table import Row, as_html, as_text, estimate_row
from .result import Result, SharedHistory

_MOST_ROWS = 100
_MOST_ASSESSED_IN_HASTE = 500  # parameters; the time grows with their cube
_NOT_ASSESSED = (
    " There are no standard errors: for so many parameters they would have delayed the interrupt."
)


class Alternative(NamedTuple):
    """A local minimum that the data cannot reject against the best one."""

    x: Any
    fun: float


class Fit(Result):
    """The `Result` of `least_squares`. `fun` is the sum of squares, or of the robust loss.

    The uncertainty is worked out once the run has ended. Where a number is missing, `message` or
    the printed table says why.

    Attributes:
        residuals: those at `x`; None if no call succeeded, or with `noisy=True`.
        names: the keys of a dict of bounds, or else the indices.
        stderr: the standard errors, in the form of `x`. That of an unidentified parameter is
            infinite or NaN, and that of one on a bound, or discrete, or pinned, is NaN.
        covariance, correlation: matrices in the order of `names`, with NaN likewise.
        dof: the number of residuals that are not always 0, less that of the directions that they
            determine.
        unidentified: the names of the parameters that the data leave open.
        at_bounds: the names of those on a bound, or held by an inequality.
        alternatives: other, distinct fits that are about as good, each with `x` and `fun`.
        minima: the values at which the descents ended, in rising order; at most 256.
    """

    def __init__(
        self,
        run: Run,
        problem: Problem,
        history: SharedHistory,
        stop: str | None,
        busy: float,
        advice: str,
    ) -> None:
        super().__init__(run, problem, history, stop, busy, advice)
        count = len(problem.space.table)
        self.residuals: Floats | None = best_residuals(run)
        self.dof = 0
        self.alternatives: list[Alternative] = []
        self.minima: Floats = np.empty(0)
        self._loss: str = problem.options.get("loss", "linear")
        self._f_scale: float = problem.options.get("f_scale", 1.0)
        self._variance = self._t = math.nan  # as in pyde_uncertainty
        self._obstacle = int(Obstacle.NO_JACOBIAN)  # so that no pickle names the class
        self._notes = np.broadcast_to(np.intc(0), count)
        self._fitted, self._covariance = np.empty(0, np.intp), np.empty((0, 0))
        if self.stop == "interrupt" and count > _MOST_ASSESSED_IN_HASTE:
            self.message += _NOT_ASSESSED
        elif self.stop != "running" and self.constraint_violation == 0 and self.fun < math.inf:
            self.message = " ".join([self.message, *self._assess(run, problem)])

    def _assess(self, run: Run, problem: Problem) -> list[str]:
        """Fills in the uncertainty, and returns what the message has to add."""
        found, space = find_uncertainty(run, problem.known_variance), problem.space
        by_column, obstacle = found["notes"], Obstacle(found["obstacle"])
        self._obstacle = int(obstacle)
        self.dof, self._variance, self._t = found["dof"], found["variance"], found["t"]
        self._notes = by_column[np.searchsorted(space.owners, np.arange(len(space.table)))]
        self._covariance = found["covariance"]
        self._fitted = np.flatnonzero(self._notes != Note.NOT_FITTED)[: len(self._covariance)]
        points, values = descent_ends(run)
        self.minima = np.sort(values)
        self.alternatives = [
            Alternative(space.present(points[i].copy()), values.item(i))
            for i in found["alternatives"]
        ]
        words = describe_bounds(space, run.best()[0], having(by_column, Note.ON_BOUND))
        words += describe_notes(space, self._notes, has_errors=not obstacle)
        if obstacle:
            words.append(describe_obstacle(obstacle, problem, self._notes, self.stop))
        else:
            words += describe_inliers(found["inliers"])
        if self.alternatives:
            words.append(describe_alternatives(len(self.alternatives)))
        return words

    @property
    def _form(self) -> str:
        return self._space.form if isinstance(self._space, MixedSpace) else "vector"

    @property
    def _errors(self) -> Floats:
        errors = np.full(len(self._notes), np.nan)
        errors[self._fitted] = np.sqrt(np.diag(self._covariance))
        return errors

    @cached_property
    def names(self) -> list[Any]:
        keys = self._space.names if isinstance(self._space, MixedSpace) else ()
        return list(keys or range(len(self._notes)))

    @cached_property
    def stderr(self) -> Any:
        errors = self._errors
        if self._form == "dict":
            return dict(zip(self.names, errors.tolist(), strict=True))
        return {"vector": errors, "list": errors.tolist(), "lone": errors.item(0)}[self._form]

    @cached_property
    def covariance(self) -> Floats:
        covariance = np.full((len(self._notes),) * 2, np.nan)
        covariance[np.ix_(self._fitted, self._fitted)] = self._covariance
        return covariance

    @cached_property
    def correlation(self) -> Floats:
        errors = self._errors
        with np.errstate(all="ignore"):
            correlation: Floats = np.clip(self.covariance / np.outer(errors, errors), -1, 1)
        np.fill_diagonal(correlation, np.where(np.isfinite(errors), 1, np.nan))
        return correlation

    @cached_property
    def unidentified(self) -> list[Any]:
        return [self.names[i] for i in having(self._notes, Note.OPEN)]

    @cached_property
    def at_bounds(self) -> list[Any]:
        return [self.names[i] for i in having(self._notes, Note.ON_BOUND | Note.HELD)]

    def _rows(self) -> list[Row]:
        if self.x is None:
            return []
        form, errors = self._form, self._errors
        rows = []
        for i, name in enumerate(self.names[:_MOST_ROWS]):
            label = {"dict": str(name), "lone": "x"}.get(form, f"x[{i}]")
            value = self.x if form == "lone" else self.x[name]
            notes = label_notes(self._space, self._notes, i)
            rows.append(estimate_row(label, value, errors[i], self._t * errors[i], notes))
        if len(errors) > _MOST_ROWS:
            rows.append((f"{len(errors) - _MOST_ROWS} more", *[""] * 5))
        return rows

    def _shown_fields(self) -> dict[str, str]:
        fields = super()._shown_fields()
        del fields["x"]
        return fields | ({"dof": str(self.dof)} if self.dof else {})

    def __repr__(self) -> str:
        return f"{as_text(self._rows())}\n\n{super().__repr__()}"

    def _repr_html_(self) -> str:
        return as_html(self._rows()) + super()._repr_html_()
