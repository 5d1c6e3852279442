"""Marker selection on held-out lines

Whether a selected quarter of the markers predicts new lines better than a random quarter, or all.

`select_markers` runs with `method="auto"` and the seeds 1 to 5, each of which holds out another
random fifth of the lines. The data sets are those of the R package BGLR (Pérez and de los Campos
2014): 599 CIMMYT wheat lines with 1,279 markers, and 1,814 mice (Valdar et al. 2006) with every
second of their 10,346. The budgets are well below the default of 20,000 evaluations. "Random" is
the mean of 5 subsets. The last two columns are the 4-fold correlation on the lines that the search
saw. The gap between that and the held-out accuracy is overfitting.
"""

import numpy as np

from pyde.bio import select_markers

from ._genomics import data_set, mean_and_sd
from ._report import table

JOBS = (("wheat", "yield_env1", 1, 5000), ("mice", "body_weight", 2, 2000))
SEEDS = range(1, 6)
HEADER = ["Split", "Selected", "Random", "All", "Selected, 4-fold", "All, 4-fold"]


def section(name: str, trait: str, every: int, budget: int) -> str:
    genotypes, phenotypes = data_set(name)
    data = genotypes.iloc[:, ::every], phenotypes[trait]
    runs = [select_markers(*data, max_evals=budget, random_sets=5, seed=seed) for seed in SEEDS]
    values = np.array(
        [[*run.summary["held_out_accuracy"], *run.summary["cv_accuracy"].dropna()] for run in runs]
    )
    labels = [*SEEDS, "mean"]
    rows = [
        (label, *(f"{value:.3f}" for value in row))
        for label, row in zip(labels, [*values, values.mean(axis=0)], strict=True)
    ]
    gains = values[:, 0] - values[:, 1]
    return (
        f"## {name.capitalize()}: `{trait}`, {len(runs[0].markers):,} markers, "
        f"{budget:,} evaluations\n\n{table(HEADER, rows)}\n\n"
        f"Selected beats random in {np.sum(gains > 0)} of {len(gains)} splits. "
        f"The difference is {mean_and_sd(gains)} (mean ± sd)."
    )


def report() -> str:
    return "\n\n".join(section(*job) for job in JOBS)
