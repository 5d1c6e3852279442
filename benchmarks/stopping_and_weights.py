"""Stop rules and weights

Tables 2 and 3 of Charilogis et al. (2022), rerun: calls to the objective on 40 problems.

The settings are the paper's: `method="de"` (rand/1/bin, 10 individuals per variable, CR = 0.9), a
tolerance of 1e-4, 20 generations of patience for `stop="mean"`, and `polish=True`. Its tables imply
a limit of 1,000 generations, so that is set too. A cell is the mean number of calls over seeds 1 to
30, polish included, with the printed figure in brackets. A percentage follows where some runs ended
more than 1e-4 above the minimum.

Three things differ. The paper replaces individuals at once, and pyde a generation at a time. The
paper gives no bounds for POTENTIAL, the Lennard-Jones cluster, which has [-2, 2] here. And a GKLS
function is random, so ours are not the paper's four.
"""

from typing import Any

import numpy as np

from . import _charts
from ._printed import CALLS_2022, SUCCESS_2022
from ._report import on_all_cores, table
from ._suites import Case, suite_2022

WEIGHTS = {"Static": "fixed", "Ali": "ali", "Random": "random"}
RULES = {"Table 2": "spread", "Table 3": "mean"}
SEEDS = range(1, 31)
ACCURACY = 1e-4
CLOSE = 0.35


def measure(case: Case, stop: str, weight: str) -> tuple[float, float]:
    """Mean calls, and the share of runs that found the minimum."""
    options = dict(method="de", adaptation=weight, stop=stop, max_generations=1000, polish=True)
    runs = [case.optimize(seed=seed, **options) for seed in SEEDS]
    found = [run.fun - case.minimum <= ACCURACY for run in runs]
    return float(np.mean([run.nfev for run in runs])), float(np.mean(found))


def cell(calls: float, printed: int, found: float) -> str:
    return f"{calls:,.0f} ({printed:,})" + (f" {found:.0%}" if found < 1 else "")


def section(index: int, title: str, stop: str, cases: list[Case]) -> tuple[str, dict[str, Any]]:
    """The tables, and each weight's printed and measured calls."""
    measured = np.array(
        on_all_cores(lambda case: [measure(case, stop, w) for w in WEIGHTS.values()], cases)
    )
    calls, found = measured[..., 0], measured[..., 1]
    printed = np.array([CALLS_2022[case.name][index] for case in cases])
    ours, theirs = calls.sum(axis=0), printed.sum(axis=0)

    def beside(label: str, form: str, first: object, second: object) -> list[str]:
        return [label, *(f"{a:{form}} ({b:{form}})" for a, b in zip(first, second, strict=True))]

    ratios = calls / printed
    summary = [
        beside("Total calls", ",.0f", ours, theirs),
        beside("As a share of the static weight's", ".0%", ours / ours[0], theirs / theirs[0]),
        beside("Runs that found the minimum", ".0%", found.mean(axis=0), SUCCESS_2022[index]),
        [f"Problems within {CLOSE:.0%} of the print", *np.sum(abs(ratios - 1) <= CLOSE, axis=0)],
        ["Median ratio to the print", *(f"{ratio:.2f}" for ratio in np.median(ratios, axis=0))],
    ]
    rows = [[case.name, *map(cell, calls[i], printed[i], found[i])] for i, case in enumerate(cases)]
    tables = table(["Summary", *WEIGHTS], summary), table(["Problem", *WEIGHTS], rows)
    pairs = {weight: (printed[:, k], calls[:, k]) for k, weight in enumerate(WEIGHTS)}
    return "\n\n".join([f'## {title}: `stop="{stop}"`', *tables]), pairs


def report() -> str:
    cases = suite_2022()
    sections = [section(index, *rule, cases) for index, rule in enumerate(RULES.items())]
    panels = {title: pairs for title, (_, pairs) in zip(RULES, sections, strict=True)}
    chart = _charts.against_print("stopping_and_weights", "Mean calls", panels)
    return "\n\n".join([chart, *(text for text, _ in sections)])
