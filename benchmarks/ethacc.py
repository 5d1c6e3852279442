"""Training lines by EthAcc

DEEP against the four classic strategies of its paper's Table 2, and `auto` against them all.

`select_training_set` chooses 70 of 449 wheat lines (CIMMYT, from the R package BGLR; Pérez and de
los Campos 2014) to predict `yield_env1` in every fourth line. The criterion is EthAcc after Mangin
et al. 2019, with 10 loci found once in all candidates and lambda by REML in each set. Each run has
10,000 evaluations, a sixth of the paper's, and each method has the seeds 1 to 10. All but `auto`
have 200 individuals. The classic strategies have F = 0.8 and CR = 0.9, and pyde deduplicates their
subsets too, which the paper's rivals lacked. The p-values are the two-sided Mann-Whitney test's, of
EthAcc against `deep`. The realised accuracy uses the test phenotypes, which the search never sees.
The paper's data is not available, so its values are for the order of the methods only.
"""

import numpy as np

from pyde.bio import select_training_set

from . import _charts
from ._genomics import data_set, mean_and_sd, p_value
from ._report import table

SIZE, BUDGET, SEEDS = 70, 10_000, range(1, 11)
PAPER = {"rand/1/bin": 0.54, "rand/1/exp": 0.56, "best/1/bin": 0.57, "best/1/exp": 0.57}
METHODS = {
    f"{base}/1/{crossover}": {
        "method": "de",
        "strategy": f"{base}1",
        "crossover": crossover,
        "popsize": 200,
    }
    for base in ("rand", "best")
    for crossover in ("bin", "exp")
} | {"`deep`": {"method": "deep"}, "`auto`": {"method": "auto"}}


def report() -> str:
    genotypes, phenotypes = data_set("wheat")
    job = {"criterion": "ethacc", "size": SIZE, "test": genotypes.index[::4], "max_evals": BUDGET}
    runs = {
        name: [
            select_training_set(genotypes, phenotypes["yield_env1"], seed=seed, **job, **options)
            for seed in SEEDS
        ]
        for name, options in METHODS.items()
    }
    values = {name: [run.value for run in results] for name, results in runs.items()}
    rows = [
        (
            name,
            mean_and_sd(values[name]),
            p_value(values[name], values["`deep`"]),
            mean_and_sd([run.accuracy for run in results]),
            (PAPER | {"`deep`": 0.75}).get(name, ""),
        )
        for name, results in runs.items()
    ]
    summaries = [run.summary for run in runs["`deep`"]]
    for row, name in (("random", "random sets"), ("all", "all 449 lines")):
        means = np.mean([s.loc[row, ["ethacc", "realised_accuracy"]] for s in summaries], axis=0)
        rows.append((name, f"{means[0]:.3f}", "", f"{means[1]:.3f}", ""))
    header = ["Method", "EthAcc, mean ± sd", "p", "Realised accuracy", "Paper's EthAcc"]
    chart = _charts.strips("ethacc", "EthAcc of each seed", {"": values})
    return f"{table(header, rows)}\n\n{chart}"
