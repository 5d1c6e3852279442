"""auto on the COCO suites

Short runs and mixed-integer problems: the default method beside pycma, ARRDE and SciPy.

Each suite has 24 functions, with one run on each instance. A problem is solved when its final
target, 1e-8 above the minimum, is hit. A peer that stops early is restarted, pycma with a doubled
population. Integers use the peer's own option, or rounding for ARRDE. SciPy runs without polish.
Values within 1e-8, absolute or relative, tie.

`auto` was tuned on `bbob` and `bbob-mixint` with 10 variables. The other sizes and the large-scale
suite were not looked at while tuning.
"""

from . import _charts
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


def report() -> str:
    names, rows, all_ranks = ("pyde", *PEERS), [], []
    for suite in (SHORT, MIXED, *UNSEEN):
        results = beside_peers(suite)
        ranks = mean_ranks({name: [best for best, _ in runs] for name, runs in results.items()})
        cells = [f"{ranks[name]:.2f}, {sum(hit for _, hit in results[name])}" for name in names]
        rows.append([f"`{suite[0]}`", suite[1], f"{suite[2]:,}", len(results["pyde"]), *cells])
        all_ranks.append(ranks)
    labels = [f"{suite[0]}\n{suite[1]} variables" for suite in (SHORT, MIXED, *UNSEEN)]
    series = {name: [ranks[name] for ranks in all_ranks] for name in names}
    header = ["Suite", "Variables", "Evaluations", "Problems", *names]
    again = [sum(hit for _, hit in over_suite(run_auto, *MIXED, seed=seed)) for seed in (2, 3, 4)]
    return "\n\n".join(
        [
            _charts.by_problem("auto_coco", "Mean rank (1 is best)", labels, series, "linear"),
            "Each entry is the mean rank within its row, then the number solved.",
            table(header, rows[:2]),
            f"With three more seeds, pyde solves {', '.join(map(str, again))} of `bbob-mixint`.",
            "## Problems that it was not tuned on",
            table(header, rows[2:]),
        ]
    )
