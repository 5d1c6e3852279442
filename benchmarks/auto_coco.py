"""auto on the COCO suites

Short runs and mixed-integer problems: the default method beside pycma, ARRDE and SciPy.

Each suite has 24 functions, with one run on each instance. A problem is solved when its final
target, 1e-8 above the minimum, is hit. A peer that stops early is restarted, pycma with a doubled
population. Integers use the peer's own option, or rounding for ARRDE. SciPy runs without polish.
Values within 1e-8, absolute or relative, tie.

`auto` was tuned on `bbob` and `bbob-mixint` with 10 variables. The other sizes and the large-scale
suite were not looked at while tuning.
"""

from collections.abc import Sequence

from ._coco import PEERS, beside_peers, over_suite, run_auto
from ._peers import mean_ranks
from ._report import table

# Suite, variables, evaluations and instances.
SHORT = ("bbob", 10, 2000, "1-5")
MIXED = ("bbob-mixint", 10, 20_000, "1-5")
UNSEEN = [
    ("bbob", 3, 300, "21-23"),
    ("bbob", 20, 3000, "21"),
    ("bbob-mixint", 20, 3000, "1"),
    ("bbob-largescale", 80, 2000, "1"),
]


def row(suite: tuple[str, int, int, str], peers: Sequence[str]) -> list[object]:
    results = beside_peers(suite, peers)
    ranks = mean_ranks({name: [best for best, _ in runs] for name, runs in results.items()})
    cells = {n: f"{ranks[n]:.2f}, {sum(hit for _, hit in runs)}" for n, runs in results.items()}
    shown = [cells.get(name, "not run") for name in ("pyde", *PEERS)]
    return [f"`{suite[0]}`", suite[1], f"{suite[2]:,}", len(results["pyde"]), *shown]


def report() -> str:
    header = ["Suite", "Variables", "Evaluations", "Problems", "pyde", *PEERS]
    again = [sum(hit for _, hit in over_suite(run_auto, *MIXED, seed=seed)) for seed in (2, 3, 4)]
    return "\n\n".join(
        [
            "Each entry is the mean rank within its row, then the number solved.",
            table(header, [row(SHORT, list(PEERS)), row(MIXED, ["ARRDE"])]),
            f"With three more seeds, pyde solves {', '.join(map(str, again))} of `bbob-mixint`.",
            "## Problems that it was not tuned on",
            table(header, [row(suite, ["ARRDE", "pycma"]) for suite in UNSEEN]),
        ]
    )
