"""Curve fits as people pose them, drawn at random, with known answers. The data are simulated.

A family is a formula, its x values, and a row for each parameter: the least and the greatest true
value, the powers of the units of x and of y that it carries, and what the user knows of it. That is
its sign ("+" or "-"), nothing ("?"), that it lies among the x values ("x"), or a range.
"""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy import linspace, logspace
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Family = tuple[str, Floats, dict[str, tuple[Any, ...]]]

STYLES = ("tight", "generous", "careless")
UNITS = (1, 1, 1, 1e-12, 1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9)
FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "pi")}
FUNCTIONS |= {name: getattr(np, name) for name in ("sin", "cos", "tanh", "arctan")}

HEIGHT = (3, 9, 0, 1, "+")
BASELINE = (1, 2, 0, 1, "?")
PHASE = (-2.5, -0.5, 0, 0, (-np.pi, np.pi))


def distance(least: float, most: float, known: str = "+") -> tuple[Any, ...]:
    return least, most, 1, 0, known


def rate(least: float, most: float, known: Any = "+") -> tuple[Any, ...]:
    return least, most, -1, 0, known


def number(least: float, most: float, known: Any = "+") -> tuple[Any, ...]:
    return least, most, 0, 0, known


FAMILIES: dict[str, Family] = {
    "power law": (
        "(x/s)**p",
        logspace(-0.5, 1, 15),
        dict(s=distance(0.5, 2), p=number(-1.5, -0.5, "?")),
    ),
    "weibull": (
        "a*(1 - exp(-(x/s)**k))",
        linspace(0.5, 30, 25),
        dict(a=HEIGHT, s=distance(6, 14), k=number(1.2, 4)),
    ),
    "hill": (
        "a*x**n/(k**n + x**n)",
        logspace(-1, 1.5, 16),
        dict(a=HEIGHT, k=distance(1, 5), n=number(1.2, 3, (0, 8))),
    ),
    "stretched decay": (
        "a*exp(-(k*x)**b) + c",
        logspace(-2, 2, 40),
        dict(a=HEIGHT, k=rate(0.3, 2), b=number(0.5, 0.9, (0, 2)), c=BASELINE),
    ),
    "richards": (
        "a/(1 + v*exp(-k*(x - m)))**(1/v)",
        linspace(0, 30, 60),
        dict(a=HEIGHT, v=number(0.6, 2.5), k=rate(0.4, 0.9), m=distance(10, 18, "x")),
    ),
    "three decays": (
        "a*exp(-k*x) + b*exp(-l*x) + c*exp(-m*x)",
        logspace(-2.5, 2, 90),
        dict(a=HEIGHT, k=rate(15, 40), b=HEIGHT, l=rate(0.7, 1.5), c=HEIGHT, m=rate(0.03, 0.06)),
    ),
    "sinusoid": (
        "a*sin(2*pi*x/t + p) + c",
        linspace(0, 96, 49),
        dict(a=HEIGHT, t=distance(20, 28), p=PHASE, c=BASELINE),
    ),
    "resonance": (
        "c + a*w*w/((x - m)**2 + w*w)",
        linspace(2000, 2100, 200),
        dict(c=BASELINE, a=HEIGHT, m=distance(2015, 2085, "+"), w=distance(1, 4)),
    ),
    "lognormal peak": (
        "a/x*exp(-0.5*(log(x/m)/s)**2)",
        logspace(-1, 2, 60),
        dict(a=(3, 9, 1, 1, "+"), m=distance(2, 15), s=number(0.3, 0.8)),
    ),
    "two sites": (
        "a*x/(k + x) + b*x/(l + x)",
        logspace(-2.5, 3, 40),
        dict(a=HEIGHT, k=distance(0.05, 0.2), b=HEIGHT, l=distance(10, 40)),
    ),
    "von bertalanffy": (
        "a*(1 - exp(-k*(x - t)))",
        linspace(1, 20, 20),
        dict(a=HEIGHT, k=rate(0.15, 0.4), t=distance(-2, -0.7, "?")),
    ),
    "ricker": (
        "a*x*exp(-k*x)",
        linspace(0.5, 20, 25),
        dict(a=(2, 6, -1, 1, "+"), k=rate(0.15, 0.5)),
    ),
    "switch in clock time": (
        "c + a*tanh((x - m)/w)",
        linspace(1.7e9, 1.7e9 + 3600, 120),
        dict(c=BASELINE, a=HEIGHT, m=distance(1.7e9 + 900, 1.7e9 + 2700, "x"), w=distance(60, 300)),
    ),
    "parabola in years": (
        "a + b*x + c*x*x",
        linspace(1990, 2020, 31),
        dict(
            a=(40200.2, 40200.3, 0, 1, "?"),
            b=(-40.1001, -40.0999, -1, 1, "?"),
            c=(0.01, 0.0100001, -2, 1, "?"),
        ),
    ),
    "rational": (
        "(a + b*x)/(1 + k*x + q*x*x)",
        linspace(0, 20, 40),
        dict(a=BASELINE, b=(4, 9, -1, 1, "?"), k=rate(0.4, 0.9, "?"), q=(0.1, 0.3, -2, 0, "+")),
    ),
    "monod with threshold": (
        "a*(x - t)/(k + x - t)",
        linspace(1, 40, 25),
        dict(a=HEIGHT, t=distance(0.4, 0.9), k=distance(2, 8)),
    ),
    "planck": (
        "a*(s/x)**5/(exp(s/x) - 1)",
        linspace(0.3, 5, 40),
        dict(a=HEIGHT, s=distance(3, 8)),
    ),
    "growth in years": (
        "a*exp(k*x)",
        linspace(1990, 2020, 31),
        dict(a=(1e-43, 1e-42, 0, 1, "+"), k=rate(0.04, 0.06, (0, 0.2))),
    ),
}


@cache
def _compiled(formula: str) -> Any:
    return compile(formula, "formula", "eval")


@dataclass(frozen=True)
class Case:
    formula: str
    names: tuple[str, ...]
    x: Floats
    y: Floats
    best: Floats
    bounds: Any = None

    def model(self, p: Any) -> Any:
        with np.errstate(all="ignore"):
            values = dict(zip(self.names, p, strict=True), x=self.x)
            return eval(_compiled(self.formula), FUNCTIONS, values)

    def residuals(self, p: Any) -> Any:
        return self.model(p) - self.y

    def squares(self, p: Any) -> float:
        with np.errstate(all="ignore"):
            return float(np.sum(self.residuals(p) ** 2))

    def pseudoinverse(self, p: Floats) -> Floats:
        """Of the Jacobian, which complex steps give exactly."""
        steps = np.diag(1e-40 * np.where(p == 0, 1, p))
        jacobian = np.transpose([self.model(p + 1j * h).imag / h.sum() for h in steps])
        norms = np.linalg.norm(jacobian, axis=0)
        return np.linalg.pinv(jacobian / norms, rcond=0) / norms[:, None]

    def errors(self, p: Floats) -> Floats:
        scatter = np.sqrt(self.squares(p) / (len(self.y) - len(p)))
        return scatter * np.linalg.norm(self.pseudoinverse(p), axis=1)

    def descended(self) -> "Case":
        """By Gauss-Newton steps from the true values, each halved until it gains."""
        p = self.best
        for _ in range(200):
            step = self.pseudoinverse(p) @ self.residuals(p)
            trials = (p - step / 2**k for k in range(30))
            if (
                lower := next((q for q in trials if self.squares(q) < self.squares(p)), None)
            ) is None:
                break
            p = lower
        return replace(self, best=p)


def _range(value: float, known: Any, unit: float, x: Floats, style: str, random: Any) -> Any:
    if not isinstance(known, str):
        return known[0] * unit, known[1] * unit
    if known == "x":
        return x.min(), x.max()
    if style == "tight":
        return sorted(value * random.uniform(2, 10, 2) ** [-1, 1])
    end = 10 ** (np.ceil(np.log10(1.5 * abs(value))) + random.integers(3))
    if style == "careless":
        end = max(end, random.choice([1, 10, 1e3, 1e6]))
    return -end * (known != "+"), end * (known != "-")


def _candidates(family: Family, style: str, random: Any) -> Iterator[Case]:
    formula, x, rows = family
    while True:
        x_unit, y_unit = random.choice(UNITS, 2)
        units = [x_unit ** row[2] * y_unit ** row[3] for row in rows.values()]
        truth = units * np.array([random.uniform(*row[:2]) for row in rows.values()])
        case = Case(formula, tuple(rows), x * x_unit, 0 * x, truth)
        clean = case.model(truth)
        scatter = np.ptp(clean) * 10 ** random.uniform(-3, -1.3)
        parameters = zip(truth, rows.values(), units, strict=True)
        bounds = [_range(p, row[4], unit, case.x, style, random) for p, row, unit in parameters]
        y = clean + random.normal(0, scatter, len(x))
        yield replace(case, y=y, bounds=np.array(bounds, float)).descended()


def _is_well_posed(case: Case) -> bool:
    """The best fit lies well inside the box, and the data determine it."""
    errors, (low, high) = case.errors(case.best), case.bounds.T
    is_inside = (case.best - 3 * errors > low) & (case.best + 3 * errors < high)
    return bool(np.all(is_inside & (errors < 0.3 * abs(case.best))))


def draw(name: str, seed: int, families: Mapping[str, Family] = FAMILIES) -> Case:
    """The styles of bounds take turns with the seed."""
    random = np.random.default_rng([seed, zlib.crc32(name.encode())])
    return next(filter(_is_well_posed, _candidates(families[name], STYLES[seed % 3], random)))


def judge(case: Case, p: Any, stderr: Any) -> str:
    p = np.asarray(p, float)
    if not case.squares(p) <= 1.001 * case.squares(case.best):
        return "wrong fit"
    are_right = stderr is None or np.allclose(stderr, case.errors(p), rtol=0.05, atol=0)
    return "right" if are_right else "wrong errors"
