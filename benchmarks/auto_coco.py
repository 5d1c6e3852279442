"""auto on the COCO suites

Short runs and mixed-integer problems: the default method beside pycma, ARRDE and SciPy.

Each suite has 24 functions, with one run on each instance. A problem is solved when its final
target, 1e-8 above the minimum, is hit. A peer that stops early is restarted, pycma with a doubled
population. Integers use the peer's own option, or rounding for ARRDE. SciPy runs without polish.
Values within 1e-8, absolute or relative, tie.

`auto` was tuned on `bbob` and `bbob-mixint` with 10 variables. The other sizes and the large-scale
suite were not looked at while tuning.
"""

from ._coco import auto_runner, beside_peers, over_suite
from ._peers import mean_ranks
from ._report import table

# Suite, variables, evaluations and instances.
TUNED_ON = [("bbob", 10, 2000, "1-5"), ("bbob-mixint", 10, 20_000, "1-5")]
UNSEEN = [
    ("bbob", 3, 300, "21-25"),
    ("bbob", 5, 10_000, "21-22"),
    ("bbob", 20, 10_000, "21-22"),
    ("bbob-mixint", 20, 10_000, "1-2"),
    ("bbob-largescale", 80, 8000, "1"),
]


def comparison(suites: list[tuple[str, int, int, str]]) -> str:
    rows = []
    for suite in suites:
        results = beside_peers(*suite)
        ranks = mean_ranks({name: [best for best, _ in runs] for name, runs in results.items()})
        cells = [f"{ranks[name]:.2f}, {sum(hit for _, hit in runs)}" for name, runs in results.items()]
        rows.append([f"`{suite[0]}`", suite[1], f"{suite[2]:,}", len(results["pyde"]), *cells])
    return table(["Suite", "Variables", "Evaluations", "Problems", *results], rows)


def report() -> str:
    again = [
        sum(hit for _, hit in over_suite(auto_runner(), *TUNED_ON[1], seed=seed))
        for seed in range(2, 6)
    ]
    return "\n\n".join(
        [
            "Each entry is the mean rank, then the number solved.",
            comparison(TUNED_ON),
            f"With four more seeds, pyde solves {', '.join(map(str, again))} of `bbob-mixint`.",
            "## Problems that it was not tuned on",
            comparison(UNSEEN),
        ]
    )
