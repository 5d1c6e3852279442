"""Problems as users pose them, each with a minimum that is known or that SciPy finds from nearby.

Every objective takes a batch. benchmarks/hard_cases.py runs these on many seeds.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, least_squares, minimize

import pyde


@dataclass
class Case:
    func: Callable[[Any], Any]
    bounds: Any
    minimum: float
    options: dict[str, Any] = field(default_factory=dict)
    may_say: str | None = None  # in place of finding it, and then it is no success

    def solve(self, seed, **options):
        options = dict(vectorized=True, seed=seed) | self.options | options
        return pyde.optimize(self.func, self.bounds, **options)

    def is_right(self, result):
        if not result.success:
            return self.may_say is not None and self.may_say in result.message
        return result.fun <= self.minimum + 1e-4 * abs(self.minimum) + 1e-8


def summing_to(total, n):
    return dict(constraints=LinearConstraint(np.ones((1, n)), total, total))


def portfolio(n):
    random = np.random.default_rng(n)
    exposure = random.normal(0.03, 0.03, (n, 4))
    covariance = exposure @ exposure.T + np.diag(random.uniform(0.01, 0.1, n) ** 2)
    given = dict(bounds=[(0, 1)] * n, options=dict(ftol=1e-14, maxiter=999), **summing_to(1, n))
    scaled = minimize(
        lambda w: 1e3 * w @ covariance @ w, np.full(n, 1 / n), method="SLSQP", **given
    )
    variance = lambda W: ((W @ covariance) * W).sum(1)  # noqa: E731
    return Case(variance, given["bounds"], scaled.fun / 1e3, summing_to(1, n))


def allele_frequencies():
    """The likelihood is highest at the observed shares, and has no value on a face."""
    counts = np.array([40, 3, 17, 90, 1, 25, 8, 60, 12, 5])

    def deviance(P):
        with np.errstate(divide="ignore"):
            return -(counts * np.log(P)).sum(1)

    least = deviance(counts[None] / counts.sum())[0]
    return Case(deviance, [(0, 1)] * 10, least, summing_to(1, 10))


def transport():
    """Row and column sums, one of which follows from the others. The least is at `goal`."""
    goal = np.random.default_rng(1).uniform(5, 60, (3, 4))
    sums = np.vstack([np.kron(np.eye(3), np.ones(4)), np.kron(np.ones(3), np.eye(4))])
    totals = sums @ goal.ravel()
    options = dict(constraints=LinearConstraint(sums, totals, totals))
    return Case(lambda X: ((X - goal.ravel() - 1) ** 2).sum(1), [(0, 1e6)] * 12, 12, options)


def written_with_abs(h, n, minimum):
    options = dict(constraints=lambda x: abs(h(x)))
    return Case(lambda X: (X * X).sum(1), [(0, 3)] * n, minimum, options, may_say="equality")


def behind_penalty(is_allowed, centre, bounds, penalty):
    return Case(lambda X: np.where(is_allowed(X), ((X - centre) ** 2).sum(1), penalty), bounds, 0)


def fit(model, truth, t, bounds, **options):
    data = model(np.array([truth]), t)[0]
    data = data + np.random.default_rng(0).normal(0, 0.01 * data.std(), len(t))
    tight = dict(x_scale=np.abs(truth), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    least = 2 * least_squares(lambda p: model(p[None], t)[0] - data, truth, **tight).cost

    def misfit(P):
        with np.errstate(all="ignore"):
            return ((model(P, t) - data) ** 2).sum(1)

    return Case(misfit, bounds, least, options)


def decay(P, t):
    return P[:, :1] * np.exp(-P[:, 1:2] * t) + P[:, 2:]


def dose_response(P, dose):
    return P[:, :1] / (1 + (P[:, 1:2] / dose) ** P[:, 2:])


def logistic(P, t):
    return P[:, :1] / (1 + np.exp(-P[:, 1:2] * (t - P[:, 2:])))


def rosenbrock(X):
    return (100 * (X[:, 1:] - X[:, :-1] ** 2) ** 2 + (1 - X[:, :-1]) ** 2).sum(1)


def around(centre, bounds, **options):
    return Case(lambda X: ((X - centre) ** 2).sum(1), [bounds] * len(centre), 0, options)


DAYS, DOSES = np.linspace(0, 30, 31), np.geomspace(1e-3, 10, 25)
FAR = np.random.default_rng(2).uniform(-9e5, 9e5, 10)

KINDS = {
    "Linear equalities": {
        "30 weights of least variance": lambda: portfolio(30),
        "10 allele frequencies": allele_frequencies,
        "a table with given sums, in (0, 1e6)": transport,
    },
    "An equality written with abs": {
        "a plane": lambda: written_with_abs(lambda x: x[0] + 2 * x[2] - 2, 4, 0.8),
        "a product": lambda: written_with_abs(lambda x: x[0] * x[1] - 1, 2, 2),
    },
    "Plateaus": {
        "6 falling values, or 1e10": lambda: behind_penalty(
            lambda X: (np.diff(X) < 0).all(1), np.linspace(0.9, 0.1, 6), [(0, 1)] * 6, 1e10
        ),
        "a solver that gives 99 outside a ball": lambda: behind_penalty(
            lambda X: ((X - 2) ** 2).sum(1) < 2, np.full(4, 2.2), [(-5, 5)] * 4, 99
        ),
    },
    "Ranges that mean positive": {
        "a decay, in (0, 1e6)": lambda: fit(decay, [80, 0.2, 3], DAYS, [(0, 1e6)] * 3),
        "a dose response, in (0, 1e5)": lambda: fit(
            dose_response, [100, 0.05, 1.5], DOSES, [(0, 1e5)] * 3
        ),
        "a growth curve, in (0, 1e9)": lambda: fit(logistic, [4e4, 0.4, 12], DAYS, [(0, 1e9)] * 3),
    },
    "Boxes that mean unknown": {
        "Rosenbrock in ±1e30, from x0": lambda: Case(
            rosenbrock, [(-1e30, 1e30)] * 6, 0, dict(x0=np.full(6, -1.2))
        ),
        "a fast decay with no upper bounds, from x0": lambda: fit(
            decay, [2e-3, 4e3, 1e-4], DAYS / 3e4, [(0, None)] * 3, x0=[1e-3, 1e3, 1e-3]
        ),
        "a bowl near 0 in ±1e30, with no x0": lambda: around(np.arange(-3.0, 5), (-1e30, 1e30)),
        "a bowl far out in ±1e6, which is meant": lambda: around(FAR, (-1e6, 1e6)),
    },
}
CASES = {name: make for kind in KINDS.values() for name, make in kind.items()}
