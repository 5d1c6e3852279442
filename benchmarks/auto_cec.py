"""auto on CEC 2017

Long runs on real variables: the default method beside L-SRTDE, jSO and ARRDE.

The 29 functions of `minionpy` have 30 variables, and each run gets 300,000 evaluations. An entry
is the final error: the mean of seeds 1 to 3 for pyde and L-SRTDE, and seed 1 for the other two. The
peers are `minionpy`'s, with their default populations and no early stop. Errors within 1e-8,
absolute or relative, tie. With so few seeds, single functions are won and lost by chance; read the
totals. `auto` was tuned on this suite, with other seeds.
"""

import numpy as np

from ._peers import TIE, mean_ranks, minion, remembered, wins_and_losses
from ._report import table
from ._suites import CEC_FUNCTIONS, cec

BUDGET = 300_000
SEEDS = (1, 2, 3)
PEERS = {"L-SRTDE": ("LSRTDE", SEEDS), "jSO": ("jSO", (1,)), "ARRDE": ("ARRDE", (1,))}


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


def report() -> str:
    numbers = CEC_FUNCTIONS[2017]
    errors = {"pyde": [np.mean([own_error(k, seed) for seed in SEEDS]) for k in numbers]}
    for name, (algorithm, seeds) in PEERS.items():
        errors[name] = [np.mean([peer_error(algorithm, k, s) for s in seeds]) for k in numbers]
    scores = ["{} : {}".format(*wins_and_losses(errors["pyde"], errors[name])) for name in PEERS]
    rows = [
        ["**Mean rank**", *(f"{rank:.2f}" for rank in mean_ranks(errors).values())],
        ["**pyde's wins : losses**", "", *scores],
    ]
    for row, number in enumerate(numbers):
        shown = [f"{column[row]:.5g}" if column[row] > TIE else "0" for column in errors.values()]
        rows.append([f"F{number}", *shown])
    return table(["", *errors], rows)
