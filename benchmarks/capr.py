"""Population reduction

CAPR against a fixed population, stepwise halving and a linear schedule, on Yao's f1 to f13.

All runs are `method="capr"` (jDE, rand/1/bin, 200 individuals at the start) with 30 variables and
100,000 evaluations, and differ only in `reduction`. Halving is dynNP-DE, the rival in CAPR's paper.
A cell is the median error over seeds 1 to 30. The paper reports that CAPR reaches the minimum
sooner than dynNP-DE on all of the functions that it plots, at 60 and 90 variables.
"""

import numpy as np
from scipy.stats import mannwhitneyu

from . import _charts
from ._report import on_all_cores, table
from ._suites import Case, suite_yao

REDUCTIONS = ("capr", "none", "halving", "linear")
SEEDS = range(1, 31)
EVALUATIONS = 100_000
LEVEL = 0.05
LEAST_SHOWN = 1e-20
VERDICTS = ("CAPR is better", "No difference", "CAPR is worse")


def verdict(capr: list[float], rival: list[float]) -> str:
    if mannwhitneyu(capr, rival, alternative="less").pvalue < LEVEL / 2:
        return VERDICTS[0]
    worse = mannwhitneyu(capr, rival, alternative="greater").pvalue < LEVEL / 2
    return VERDICTS[2 if worse else 1]


def measure(case: Case) -> tuple[dict[str, list[float]], float]:
    """The errors under each reduction, and the median size at which CAPR ends."""
    options = dict(method="capr", max_evals=EVALUATIONS)
    runs = {
        kind: [case.optimize(reduction=kind, seed=seed, **options) for seed in SEEDS]
        for kind in REDUCTIONS
    }
    errors = {kind: [max(run.fun - case.minimum, 0) for run in runs[kind]] for kind in runs}
    return errors, np.median([len(run.population) for run in runs["capr"]])


def report() -> str:
    cases = suite_yao(30)
    errors, last_sizes = zip(*on_all_cores(measure, cases), strict=True)
    names = [case.name for case in cases]
    medians = {kind: [np.median(one[kind]) for one in errors] for kind in REDUCTIONS}
    rows = [
        [name, *(f"{medians[kind][k]:.2g}" for kind in REDUCTIONS), f"{last_sizes[k]:.0f}"]
        for k, name in enumerate(names)
    ]
    counts = [
        [f"`{rival}`", *map([verdict(one["capr"], one[rival]) for one in errors].count, VERDICTS)]
        for rival in REDUCTIONS[1:]
    ]
    floored = {kind: np.maximum(values, LEAST_SHOWN) for kind, values in medians.items()}
    caption = f"Median error, at least {LEAST_SHOWN:g}"
    header = ["Function", *(f"`{kind}`" for kind in REDUCTIONS), "CAPR's last size"]
    return "\n\n".join(
        [
            _charts.by_problem("capr", caption, names, floored, "log"),
            table(header, rows),
            f"The number of functions, by a two-sided rank-sum test at the {LEVEL:.0%} level:",
            table(["Rival", *VERDICTS], counts),
        ]
    )
