"""Everyday curve fits

`pyde.least_squares` and `pyde.optimize` in any units and any box, beside restarted SciPy.

The data are simulated. Each case has its own true values, scatter, and units of x and y, from 1e-12
to 1e9. A third of the cases have tight bounds, a third generous ones, and a third round numbers
that ignore the units. No start or option is given, and the case's number is the seed. A fit is
wrong if its sum of squares is 0.1% above that of a descent from the true values. Its errors are
wrong if one is missing, or 5% from the exact one. `pyde.optimize` sees only the sum of squares.

The first 16 families are those of `everyday.py` beside the other data for model fits, and are
judged by that module. The next 18 are in `benchmarks/_curves.py`. pyde **was tuned on those 34**,
with cases 0 to 149. The last 8, in `benchmarks/_curves_aside.py`, were kept aside.

SciPy's `least_squares` is restarted from uniform points for 1,500 calls per parameter. It has
`x_scale="jac"`, relative steps (`diff_step=1e-8`), and only the stop rule that does not depend on
units (`ftol`). Its errors come from its last Jacobian at the best end. Of cases 30 to 299, SciPy
and `pyde.optimize` get every tenth.
"""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

import pyde

from . import _curves
from ._curves_aside import ASIDE
from ._fits import Counted, data_module
from ._peers import Spent
from ._report import on_all_cores, table

SCIPY_CALLS_PER_PARAMETER = 1500
SCIPY_OPTIONS = dict(x_scale="jac", diff_step=1e-8, xtol=None, gtol=None)
VERDICTS = ("right", "wrong fit", "wrong errors")


class Suite(NamedTuple):
    families: Iterable[str]
    cases: range
    draw: Callable[[str, int], Any]
    judge: Callable[[Any, Any, Any], str]


class Outcome(NamedTuple):
    family: str
    verdict: str
    calls: int


def run_least_squares(case: Any, seed: int) -> tuple[Any, Any, int]:
    residuals = Counted(case.residuals, case.bounds)
    fit = pyde.least_squares(residuals, case.bounds, seed=seed)
    return fit.x, fit.stderr, residuals.calls


def run_optimize(case: Any, seed: int) -> tuple[Any, Any, int]:
    result = pyde.optimize(lambda p: np.sum(case.residuals(p) ** 2), case.bounds, seed=seed)
    return result.x, None, result.nfev


def errors_at(end: Any) -> Any:
    norms = np.linalg.norm(end.jac, axis=0)
    _, singular, right = np.linalg.svd(end.jac / np.where(norms > 0, norms, 1), full_matrices=False)
    scatter = np.sqrt(2 * end.cost / (len(end.fun) - len(end.x)))
    return scatter * np.linalg.norm(right.T / singular, axis=1) / norms


def run_scipy(case: Any, seed: int) -> tuple[Any, Any, int]:
    residuals = Counted(case.residuals, case.bounds, SCIPY_CALLS_PER_PARAMETER * len(case.bounds))
    random, (low, high), ends = np.random.default_rng(seed), residuals.bounds.T, []

    def held(p: Any) -> Any:  # rounding can take SciPy's differences out of the box
        return residuals(np.clip(np.asarray_chkfinite(p), low, high))

    with contextlib.suppress(Spent):
        while True:
            start = random.uniform(low, high)
            # SciPy raises these where the start, a step or a column of the Jacobian is not finite.
            with contextlib.suppress(ValueError, np.linalg.LinAlgError):
                end = scipy.optimize.least_squares(held, start, bounds=(low, high), **SCIPY_OPTIONS)
                ends.append((end.cost, end.x, errors_at(end)))
    _, x, errors = min(ends, key=lambda end: end[0], default=(0, low, None))
    return x, errors, residuals.calls


SEARCHES = {
    "`pyde.least_squares`": run_least_squares,
    "SciPy, restarted": run_scipy,
    "`pyde.optimize`": run_optimize,
}


def sweep(search: Callable[[Any, int], Any], suite: Suite) -> list[Outcome]:
    def outcome(job: tuple[str, int]) -> Outcome:
        with np.errstate(all="ignore"):
            case = suite.draw(*job)
            x, errors, calls = search(case, job[1])
            return Outcome(job[0], suite.judge(case, x, errors), calls)

    step = 1 if search is run_least_squares or len(suite.cases) <= 30 else 10
    return on_all_cores(outcome, [(f, k) for f in suite.families for k in suite.cases[::step]])


def cells(outcomes: list[Outcome]) -> list[str]:
    counts, calls = Counter(each.verdict for each in outcomes), [each.calls for each in outcomes]
    right = f"{counts['right']:,} of {len(outcomes):,} ({counts['right'] / len(outcomes):.1%})"
    return [right, *(f"{counts[verdict]:,}" for verdict in VERDICTS[1:]), f"{np.mean(calls):,.0f}"]


def misses(outcomes: list[Outcome]) -> str:
    counts = Counter(each.family for each in outcomes if each.verdict != "right")
    return ", ".join(f"{family} {count}" for family, count in counts.most_common())


def report() -> str:
    given = data_module("everyday")
    suites = {
        "16 families, cases 0 to 29": Suite(given.FAMILIES, range(30), given.draw, given.judge),
        "The same, cases 30 to 299": Suite(given.FAMILIES, range(30, 300), given.draw, given.judge),
        "18 more, cases 0 to 29": Suite(_curves.FAMILIES, range(30), _curves.draw, _curves.judge),
        "8 kept aside, cases 0 to 29": Suite(
            ASIDE, range(30), partial(_curves.draw, families=ASIDE), _curves.judge
        ),
    }
    rows, missed = [], []
    for title, suite in suites.items():
        outcomes = {name: sweep(search, suite) for name, search in SEARCHES.items()}
        rows += [[title, name, *cells(each)] for name, each in outcomes.items()]
        missed.append([title, *(misses(outcomes[name]) for name in SEARCHES if "pyde" in name)])
    header = ["Cases", "Search", "Right", "Wrong fit", "Wrong errors", "Mean calls"]
    by_family = table(["Cases", "Missed by `least_squares`", "by `optimize`"], missed)
    return f"{table(header, rows)}\n\n{by_family}"
