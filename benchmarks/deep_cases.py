"""DEEP's problem files

Three problems that the DEEP program solves, run from their unchanged files.

`valley` has three reals, `crew` four integers with deduplication, and `mixer` fixed parameters, a
temporary file and a weighted penalty. Each is run by `pyde run`, with the file's own algorithm and
with `--method auto`, for the file's seed and for seeds 1 to 4. A run counts as solved when its Q
rounds to the known optimum at six decimals, and evaluations are counted to the run's end. DEEP's
counts were not measured here: they are those of version 2.3.0 with the file's seed, as recorded
beside the files. The files are not part of the project.
"""

import contextlib
import io
import json
import shutil
import statistics
import tempfile
from pathlib import Path

from pyde._cli import main

from ._report import data_folder, table

# The optimum, and the evaluations that DEEP took.
CASES = {"valley": (2, 3072), "crew": (9, 2009), "mixer": (6.25, 1264)}
SEEDS = range(1, 5)


def run(case, *flags):
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        main(["run", f"{case}.ini", "--json", *flags])
    return json.loads(output.getvalue())


def report() -> str:
    files = [path.resolve() for path in (data_folder().parent.parent / "deep" / "cases").iterdir()]
    rows = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for path in files:
            shutil.copyfile(path, Path(path.name))
        for case, (optimum, deeps) in CASES.items():
            for search, flags in [("the file's", []), ("`auto`", ["--method=auto"])]:
                own = run(case, *flags)
                others = [run(case, *flags, f"--seed={seed}") for seed in SEEDS]
                solved = sum(round(result["fun"], 6) == optimum for result in others)
                counts = [result["nfev"] for result in others]
                spread = f"{statistics.median(counts):.0f}, {max(counts)}"
                found = [f"{own['fun']:.6f}", own["nfev"], deeps]
                rows.append([case, search, optimum, *found, f"{solved} of {len(SEEDS)}", spread])
    header = ["Case", "Search", "Optimum", "Q", "Evaluations", "DEEP's", "Other seeds solved"]
    return table([*header, "Their median and most evaluations"], rows)
