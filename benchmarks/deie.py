"""DEIE on the CEC suites

DEIE against its rand-only and best-only forms, beside the errors that its paper prints.

All runs have 30 variables and `method="deie"`; the two forms add `strategy="rand1"` or
`strategy="best1"`. As in the paper, a run ends after 300,000 evaluations or at an error of 1e-8,
which counts as 0. The samples of CEC 2013 and 2014 are functions of several kinds that are quick to
evaluate; the paper does not run the two forms on those suites.
"""

import numpy as np

from . import _charts
from ._printed import DEIE_ERRORS
from ._report import on_all_cores, table
from ._suites import cec

FORMS = {"DEIE": "entropy", "rand only": "rand1", "best only": "best1"}
SEEDS = (1, 2, 3)
EVALUATIONS = 300_000
ACCURACY = 1e-8
CLOSE = 0.05  # two means within this share of each other are a tie


def final_error(year: int, number: int, strategy: str, seed: int) -> float:
    case = cec(year, number)
    budget = dict(max_evals=EVALUATIONS, target=case.minimum + ACCURACY)
    result = case.optimize(method="deie", strategy=strategy, seed=seed, **budget)
    return 0.0 if result.stop == "target" else result.fun - case.minimum


def contest(ours: np.ndarray, theirs: np.ndarray) -> str:
    wins, losses = np.sum(ours < (1 - CLOSE) * theirs), np.sum(theirs < (1 - CLOSE) * ours)
    return f"{wins} / {len(ours) - wins - losses} / {losses}"


def mean_errors(year: int) -> np.ndarray:
    """A row per function, and a column per form."""

    def row(k: int) -> list[float]:
        return [np.mean([final_error(year, k, form, s) for s in SEEDS]) for form in FORMS.values()]

    return np.array(on_all_cores(row, DEIE_ERRORS[year]))


def suite_section(year: int, errors: np.ndarray) -> str:
    printed = DEIE_ERRORS[year]
    rows = []
    for (number, theirs), ours in zip(printed.items(), errors, strict=True):
        cells = [f"{error:.3g}" for error in ours]
        for column, error in enumerate(theirs):
            cells[column] += f" ({error:.3g})"
        rows.append([f"F{number}", *cells])
    paper = np.array(list(printed.values()))
    paper[paper < ACCURACY] = 0
    contests = [("our DEIE against the printed DEIE", contest(errors[:, 0], paper[:, 0]))]
    for column, form in list(enumerate(FORMS))[1:]:
        contests.append((f"our DEIE against our {form}", contest(errors[:, 0], errors[:, column])))
        if column < paper.shape[1]:
            contests += [
                (f"our DEIE against the printed {form}", contest(errors[:, 0], paper[:, column])),
                (f"the printed DEIE against the printed {form}", contest(*paper.T[[0, column]])),
            ]
    summary = table(["Mean errors", f"Better / within {CLOSE:.0%} / worse"], contests)
    return f"## CEC {year}\n\n{summary}\n\n{table(['Function', *FORMS], rows)}"


def report() -> str:
    seeds = (
        f"A cell is our mean error, with the paper's mean over 51 runs in brackets. Our seeds: "
        f"{', '.join(map(str, SEEDS))}. So few runs show large differences only."
    )
    errors = {year: mean_errors(year) for year in (2017, 2014, 2013)}
    pairs = {
        f"CEC {year}": np.maximum([[p[0] for p in DEIE_ERRORS[year].values()], own[:, 0]], ACCURACY)
        for year, own in errors.items()
    }
    chart = _charts.against_print("deie", "DEIE's mean error", {"": pairs})
    return "\n\n".join([seeds, chart, *map(suite_section, errors, errors.values())])
