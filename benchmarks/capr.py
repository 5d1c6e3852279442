"""Population reduction

CAPR against a fixed population, stepwise halving and a linear schedule, on Yao's f1 to f13.

All runs are `method="capr"` (jDE, rand/1/bin, 200 individuals at the start) with 30 variables and
100,000 evaluations, and differ only in `reduction`. Halving is dynNP-DE, the rival in CAPR's paper.
A cell is the median error over seeds 1 to 30. The paper reports that CAPR reaches the minimum
sooner than dynNP-DE on all of the functions that it plots, at 60 and 90 variables.
"""

import numpy as np
from scipy.stats import mannwhitneyu

from ._report import table
from ._suites import suite_yao

REDUCTIONS = ("capr", "none", "halving", "linear")
SEEDS = range(1, 31)
EVALUATIONS = 100_000
LEVEL = 0.05
VERDICTS = ("CAPR is better", "No difference", "CAPR is worse")


def verdict(capr: list[float], rival: list[float]) -> str:
    if mannwhitneyu(capr, rival, alternative="less").pvalue < LEVEL / 2:
        return VERDICTS[0]
    worse = mannwhitneyu(capr, rival, alternative="greater").pvalue < LEVEL / 2
    return VERDICTS[2 if worse else 1]


def report() -> str:
    rows, verdicts = [], {rival: [] for rival in REDUCTIONS[1:]}
    for case in suite_yao(30):
        options = dict(method="capr", max_evals=EVALUATIONS)
        runs = {
            kind: [case.optimize(reduction=kind, seed=seed, **options) for seed in SEEDS]
            for kind in REDUCTIONS
        }
        errors = {kind: [max(run.fun - case.minimum, 0) for run in runs[kind]] for kind in runs}
        for rival, found in verdicts.items():
            found.append(verdict(errors["capr"], errors[rival]))
        last_size = np.median([len(run.population) for run in runs["capr"]])
        medians = [f"{np.median(errors[kind]):.2g}" for kind in REDUCTIONS]
        rows.append([case.name, *medians, f"{last_size:.0f}"])
    counts = [[f"`{rival}`", *map(found.count, VERDICTS)] for rival, found in verdicts.items()]
    header = ["Function", *(f"`{kind}`" for kind in REDUCTIONS), "CAPR's last size"]
    return "\n\n".join(
        [
            table(header, rows),
            f"The number of functions, by a two-sided rank-sum test at the {LEVEL:.0%} level:",
            table(["Rival", *VERDICTS], counts),
        ]
    )
