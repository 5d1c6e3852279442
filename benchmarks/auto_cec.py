"""auto on CEC 2017

Long runs on real variables: the default method beside L-SRTDE, jSO and ARRDE.

The 29 functions of `minionpy` have 30 variables, and each run gets 300,000 evaluations. An entry is
the mean final error of seeds 1 to 3. The peers are `minionpy`'s, with their default populations and
no early stop. Errors within 1e-8, absolute or relative, tie. With so few seeds, single functions
are won and lost by chance; read the totals. `auto` was tuned on this suite, with other seeds.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from . import _charts
from ._peers import TIE, mean_ranks, minion, remembered, wins_and_losses
from ._report import on_all_cores, table
from ._suites import CEC_FUNCTIONS, cec

BUDGET = 300_000
SEEDS = (1, 2, 3)
LEAST_SHOWN = 0.01
PEERS = {"L-SRTDE": "LSRTDE", "jSO": "jSO", "ARRDE": "ARRDE"}


def own_error(number: int, seed: int) -> float:
    case = cec(2017, number)
    return (
        case.optimize(max_evals=BUDGET, seed=seed, target=case.minimum + TIE / 10).fun
        - case.minimum
    )


def peer_error(algorithm: str, number: int, seed: int) -> float:
    import minionpy

    def measure() -> float:
        case, batch = cec(2017, number), minionpy.CEC2017Functions(number, 30)
        return minion(algorithm, batch, case.bounds, BUDGET, seed).fun - case.minimum

    return remembered("minionpy", f"{algorithm}-cec2017-{number}-{seed}", measure)


def mean_errors(error: Callable[[int, int], float]) -> list[float]:
    return on_all_cores(lambda k: np.mean([error(k, seed) for seed in SEEDS]), CEC_FUNCTIONS[2017])


def report() -> str:
    numbers = CEC_FUNCTIONS[2017]
    errors = {"pyde": mean_errors(own_error)}
    errors |= {name: mean_errors(partial(peer_error, PEERS[name])) for name in PEERS}
    scores = ["{} : {}".format(*wins_and_losses(errors["pyde"], errors[name])) for name in PEERS]
    rows = [
        ["**Mean rank**", *(f"{rank:.2f}" for rank in mean_ranks(errors).values())],
        ["**pyde's wins : losses**", "", *scores],
    ]
    for row, number in enumerate(numbers):
        shown = [f"{column[row]:.5g}" if column[row] > TIE else "0" for column in errors.values()]
        rows.append([f"F{number}", *shown])
    floored = {name: np.maximum(column, LEAST_SHOWN) for name, column in errors.items()}
    caption = f"Mean error, at least {LEAST_SHOWN}"
    chart = _charts.by_problem("auto_cec", caption, list(map(str, numbers)), floored, "log")
    return f"{chart}\n\n{table(['', *errors], rows)}"
