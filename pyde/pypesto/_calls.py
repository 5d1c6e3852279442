"""A pyPESTO objective as pyde's functions, with each call written to pyPESTO's history."""

import math
from typing import Any

import numpy as np
from pypesto.C import FVAL, GRAD, MODE_FUN, MODE_RES, RES, SRES
from pypesto.history import NoHistory

from .._shared import Floats, as_floats

# RoadRunner raises the first where it cannot integrate.
_FAILED_SIMULATION = (RuntimeError, ArithmeticError, np.linalg.LinAlgError)
_ROUNDING = 1e-8  # relative to a value and its sum of squares

FAILED, AT_A_LIMIT, CONVERGED = -1, 0, 1  # exit flags, with the signs of SciPy's least_squares

Answer = dict[str, Any]


class Ended(Exception):
    """Ends a search for a reason that pyde cannot see: its exit flag, and the message."""


class ResidualsMislead(Exception):
    """Says why their sum of squares cannot stand for the objective's value."""


def _value_in(answer: Answer) -> float:
    value = np.asarray(answer.get(FVAL, math.nan), float).item()
    return value if math.isfinite(value) else math.nan


def _half_squares(residuals: Any) -> float:
    return 0.5 * float(np.vdot(residuals, residuals)) if np.size(residuals) else math.nan


class Calls:
    """Left to itself, the history would take half the sum of squares for the value, though a
    likelihood has further terms, and it would miss a call that raises."""

    def __init__(self, objective: Any, budget: float) -> None:
        self.objective, self._history = objective, objective.history
        self.left = budget
        self.first_failure = ""
        self.best_x: Floats | None = None
        self.best_value = math.inf
        self._at_best: Answer = {}  # all that the calls at that point gave

    def _evaluate(self, x: Floats, orders: tuple[int, ...], mode: str) -> Answer:
        return dict(self.objective(x, orders, mode, return_dict=True))

    def _ask(
        self, x: Floats, orders: tuple[int, ...], mode: str, failures: Any = _FAILED_SIMULATION
    ) -> Answer:
        """Empty if the simulation failed."""
        if 0 in orders:
            if self.left < 1:
                raise Ended(AT_A_LIMIT, "The budget of evaluations is spent.")
            self.left -= 1
        self.objective.history = NoHistory()
        try:
            return self._evaluate(x, orders, mode)
        except failures as error:
            self.first_failure = self.first_failure or f"{type(error).__name__}: {error}"
            return {}
        finally:
            self.objective.history = self._history

    def _record(self, x: Floats, orders: tuple[int, ...], mode: str, answer: Answer) -> None:
        if 0 in orders:
            value = _value_in(answer)
            answer = {FVAL: math.inf} if math.isnan(value) else answer | {FVAL: value}
            if value < self.best_value:
                self.best_x, self.best_value, self._at_best = np.array(x), value, {}
        if self._is_best(x):
            self._at_best |= answer
        self._history.update(x=np.array(x), sensi_orders=orders, mode=mode, result=answer)

    def _is_best(self, x: Floats) -> bool:
        return self.best_x is not None and np.array_equal(x, self.best_x)

    def _call(
        self, x: Floats, orders: tuple[int, ...], mode: str, failures: Any = _FAILED_SIMULATION
    ) -> Answer:
        answer = self._ask(x, orders, mode, failures)
        self._record(x, orders, mode, answer)
        return answer

    def value(self, x: Floats) -> float:
        if self.objective.has_fun:
            return _value_in(self._call(x, (0,), MODE_FUN))
        answer = self._ask(x, (0,), MODE_RES)
        answer.setdefault(FVAL, _half_squares(answer.get(RES, math.nan)))
        self._record(x, (0,), MODE_RES, answer)
        return _value_in(answer)

    def gradient(self, x: Floats) -> Any:
        return self._call(x, (1,), MODE_FUN).get(GRAD, np.full(len(x), math.nan))

    def value_and_gradient(self, x: Floats) -> tuple[float, Any]:
        answer = self._call(x, (0, 1), MODE_FUN)
        return _value_in(answer), answer.get(GRAD, np.full(len(x), math.nan))

    def _derivative(self, x: Floats, key: str, mode: str) -> Any:
        """None on any failure, which must not cost the answer of a whole search."""
        known = self._at_best.get(key) if self._is_best(x) else None
        return self._call(x, (1,), mode, Exception).get(key) if known is None else known

    def details(self, x: Floats, jac: bool) -> Answer:
        """What pyPESTO's result holds of its point, besides the value."""
        return (
            {GRAD: self._derivative(x, GRAD, MODE_FUN)} if jac and self.objective.has_grad else {}
        )


class ResidualCalls(Calls):
    """Residuals stand for the value while it is half their sum of squares plus a constant. An
    estimated sigma or a prior may break that. It is checked wherever the value comes with them, and
    otherwise by a call at each new best point, so that no value that wins is merely inferred."""

    def __init__(self, problem: Any, budget: float, target: float) -> None:
        super().__init__(problem.objective, budget)
        self._target = target
        self._checks_by_call = self.objective.has_fun
        self._least = math.inf  # of the half sums of squares
        self._constant, self._rounding = 0.0, math.inf
        self._count = 0

    def residuals(self, x: Floats) -> Any:
        return self._answer(x, (0,)).get(RES, math.nan)

    def jacobian(self, x: Floats) -> Any:
        return self._jacobian_in(self._call(x, (1,), MODE_RES), x)

    def residuals_and_jacobian(self, x: Floats) -> tuple[Any, Any]:
        answer = self._answer(x, (0, 1))
        return answer.get(RES, math.nan), self._jacobian_in(answer, x)

    def details(self, x: Floats, jac: bool) -> Answer:
        res = self._at_best.get(RES)
        sres = self._derivative(x, SRES, MODE_RES) if jac and self.objective.has_sres else None
        if res is None or sres is None:
            return super().details(x, jac) | {RES: res, SRES: sres}
        return {GRAD: np.ravel(res) @ sres, RES: res, SRES: sres}

    def _jacobian_in(self, answer: Answer, x: Floats) -> Any:
        return answer[SRES] if SRES in answer else np.full((self._count, len(x)), math.nan)

    def _answer(self, x: Floats, orders: tuple[int, ...]) -> Answer:
        """Empty if the call failed."""
        if self._checks_by_call and self.left == 1:  # too few for residuals and their check
            self.value(x)
        # An objective may claim residuals that it cannot work out for this problem.
        is_untried = self._checks_by_call and not self._count
        answer = self._ask(x, orders, MODE_RES, Exception if is_untried else _FAILED_SIMULATION)
        residuals = as_floats(answer.get(RES, math.nan))
        half = math.nan if residuals is None else _half_squares(residuals)
        if answer.get(FVAL) is not None:
            self._checks_by_call = False
        elif is_untried or (self._checks_by_call and half < self._least):
            answer[FVAL] = self.value(x)
        else:
            answer[FVAL] = half + self._constant
        value = _value_in(answer)
        self._record(x, orders, MODE_RES, {FVAL: value} if residuals is None else answer)
        if self.best_value <= self._target:
            raise Ended(CONVERGED, "The target was reached.")
        if math.isnan(value):
            return {}
        if not math.isfinite(half):
            raise ResidualsMislead(
                "some of them were missing or infinite at a point where the objective has a value"
                if RES in answer
                else f"the objective could not work them out ({self.first_failure})"
            )
        self._count = np.size(answer[RES])
        self._check(value, half)
        return answer

    def _check(self, value: float, half: float) -> None:
        rounding = _ROUNDING * (1 + abs(value) + half)
        if abs(value - half - self._constant) > rounding + self._rounding:
            raise ResidualsMislead(
                "the objective's value has a part that they leave out, such as a prior or the "
                "term of an estimated noise level"
            )
        if half < self._least:
            self._least, self._constant, self._rounding = half, value - half, rounding
