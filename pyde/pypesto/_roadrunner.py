"""Residuals for pyPESTO's RoadRunner objective, from the simulations that come with its value.

Its own residuals are tables that take up to hundreds of times as long as the simulation, and they
are divided by the nominal sigmas, not by those of the point.
"""

from typing import Any

import numpy as np
from pypesto.C import FVAL, MODE_FUN, MODE_RES, RES, ROADRUNNER_SIMULATION
from pypesto.objective.roadrunner import RoadRunnerObjective

from .._shared import Floats
from ._calls import Answer, ResidualCalls

_SCALES: dict[str, Any] = {"lin_normal": np.asarray, "log_normal": np.log, "log10_normal": np.log10}
_LEAST_SIGMA = 1e-30  # stands in for a bound of 0


def obstacle_to_residuals(objective: Any) -> str:
    """Why a RoadRunner objective, or a sum that holds one, has none. Empty otherwise."""
    if any(isinstance(part, RoadRunnerObjective) for part in getattr(objective, "_objectives", ())):
        return "pyPESTO cannot join RoadRunner's to those of a prior or of another objective"
    for data in objective.edatas if isinstance(objective, RoadRunnerObjective) else ():
        for name, noise in zip(data.observable_ids, data.noise_distributions, strict=True):
            if noise not in _SCALES:
                return f"the noise of the observable {name} is not normally distributed"
    return ""


class RoadRunnerCalls(ResidualCalls):
    """A residual for each measurement, and a last one for the likelihood's terms in log(sigma)."""

    def __init__(self, problem: Any, budget: float, target: float) -> None:
        super().__init__(problem, budget, target)
        self._full_vector = problem.get_full_vector
        self._is_measured = np.concatenate(
            [~np.isnan(data.measurements[:, 1:].T.ravel()) for data in self.objective.edatas]
        )
        least = np.fmin(self._sigmas(problem.lb), self._sigmas(problem.ub))
        # Lower than any sigma by a margin, since a square root is steep near 0.
        self._floors = np.fmax(least, _LEAST_SIGMA) / np.e

    def _evaluate(self, x: Floats, orders: tuple[int, ...], mode: str) -> Answer:
        answer = super()._evaluate(x, orders, MODE_FUN)
        if mode != MODE_RES:
            return answer
        sigmas = self._sigmas(x)
        with np.errstate(all="ignore"):
            misfits = self._misfits(answer[ROADRUNNER_SIMULATION]) / sigmas
            of_sigmas = np.sqrt(2 * np.sum(np.log(sigmas / self._floors)))
        return {FVAL: answer[FVAL], RES: np.append(misfits, of_sigmas)}

    def _misfits(self, simulations: dict[str, Any]) -> Floats:
        columns = []
        for data in self.objective.edatas:
            # A simulation begins at time 0 though the data may not. Column 0 holds the times.
            simulated = np.asarray(simulations[data.condition_id])[-len(data.measurements) :]
            for column, noise in enumerate(data.noise_distributions, 1):
                scaled = _SCALES[noise]
                columns.append(scaled(simulated[:, column]) - scaled(data.measurements[:, column]))
        misfits: Floats = np.concatenate(columns)[self._is_measured]
        return misfits

    def _sigmas(self, x: Floats) -> Floats:
        objective, columns = self.objective, []
        model = objective.roadrunner_instance
        point = dict(zip(objective.x_ids, self._full_vector(x), strict=True))
        for data, mapping in zip(objective.edatas, objective.parameter_mapping, strict=True):
            objective.calculator.fill_in_parameters(
                point, model, mapping, filling_mode="only_parameters"
            )
            for formula in data.noise_formulae:
                sigma = model.getValue(formula) if isinstance(formula, str) else formula
                columns.append(np.full(len(data.measurements), sigma, float))
        sigmas: Floats = np.abs(np.concatenate(columns))[self._is_measured]
        return sigmas
