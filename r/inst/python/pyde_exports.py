"""Results, fits, profiles and messages as they cross into R."""

import copy
import io
import pickle
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyde_points import Points, RList

import pyde


def in_r_terms(message: str, labels: Sequence[str] = ()) -> str:
    def variable(match: re.Match[str]) -> str:
        index = int(match[1])
        return (
            f"variable {labels[index]!r}" if labels and labels[index] else f"variable {index + 1}"
        )

    def label(index: int) -> str:
        return labels[index] if index < len(labels) and labels[index] else f"x[{index + 1}]"

    message = re.sub(r"variable (\d+) \(bounds\[\d+\]\)", variable, message)
    message = re.sub(r"\bx\[(\d+)\]", lambda match: label(int(match[1])), message)
    message = re.sub(r"(?<=\bresiduals\[)\d+", lambda match: str(int(match[0]) + 1), message)
    message = re.sub(r"\bpyde\.(profile|least_squares|optimize)\b", r"pyde_\1", message)
    message = re.sub(r"(?<==)(True|False)\b", lambda match: match[1].upper(), message)
    message = message.replace("profile.better", "profile$better")
    message = re.sub(r"(value|row) (\d+)(?= of constraints)", _counted_from_one, message)
    return re.sub(r"(constraint)s\[(\d+)\]", _counted_from_one, message)


def _counted_from_one(match: re.Match[str]) -> str:
    return f"{match[1]} {int(match[2]) + 1}"


def _doubles(numbers: ArrayLike | None) -> bytearray | None:
    return None if numbers is None else bytearray(np.ascontiguousarray(numbers, dtype=float))


def pickled(result: pyde.Result) -> bytearray:
    """The same bytes for the same run: without a timing, the order in which options were given, or
    a note of which objects are shared."""
    untimed, file = copy.copy(result), io.BytesIO()
    untimed.busy = np.nan
    for name, value in vars(result).items():
        if isinstance(value, dict):
            setattr(untimed, name, dict(sorted(value.items())))
    pickler = pickle.Pickler(file)
    pickler.fast = True
    pickler.dump(untimed)
    return bytearray(file.getbuffer())


class Exporter:
    def __init__(self, points: Points, labels: Sequence[str], reports_busy: bool) -> None:
        self._points, self._labels, self._reports_busy = points, labels, reports_busy

    def result(self, result: pyde.Result) -> RList:
        numbers = ("fun", "fun_stderr", "nfev", "nit", "nfail", "seed", "constraint_violation")
        return dict(
            {name: float(getattr(result, name)) for name in numbers},
            busy=result.busy if self._reports_busy else np.nan,
            success=result.success,
            stop=result.stop,
            message=in_r_terms(result.message, self._labels),
            x=self._points.as_bytes(result.x),
            penalties=bytearray(result.penalties),
            population=bytearray(self._points.flatten(result.population)),
            population_values=bytearray(result.population_values),
            history={name: bytearray(c.astype(float)) for name, c in result.history.items()},
            fit=self._fit(result) if isinstance(result, pyde.Fit) else None,
        )

    def _fit(self, fit: pyde.Fit) -> RList:
        has_matrices = fit.stop != "running"  # they are large, and a callback's would be all NaN
        return dict(
            residuals=_doubles(fit.residuals),
            stderr=_doubles([fit.stderr[name] for name in fit.names]),
            covariance=_doubles(fit.covariance) if has_matrices else None,
            correlation=_doubles(fit.correlation) if has_matrices else None,
            dof=float(fit.dof),
            unidentified=_doubles([self._points.places[name] for name in fit.unidentified]),
            at_bounds=_doubles([self._points.places[name] for name in fit.at_bounds]),
            alternatives=[dict(x=self._points.as_bytes(x), fun=fun) for x, fun in fit.alternatives],
            minima=_doubles(fit.minima),
        )

    def profile(self, profile: Any) -> RList:
        curves = [
            dict(
                {name: _doubles(getattr(curve, name)) for name in ("x", "fun", "interval")},
                place=float(self._points.places[key]),
                estimate=curve.estimate,
                log=curve.log,
            )
            for key, curve in profile.curves.items()
        ]
        return dict(
            {name: float(getattr(profile, name)) for name in ("level", "fun", "threshold", "nfev")},
            curves=curves,
            better=self._points.as_bytes(profile.better),
            better_fun=profile.better_fun,
            message=in_r_terms(profile.message, self._labels),
        )
