"""DEEP's problem files

Three problems that the DEEP program solves, run from their unchanged files.

`valley` has three reals, `crew` four integers with deduplication, and `mixer` fixed parameters, a
temporary file and a weighted penalty. Each is run by `pyde run`, with the file's own algorithm and
with `--method auto`, for the file's own seed. Evaluations are counted to the run's end, not to its
first sight of the optimum. DEEP's counts were not measured here: they are those of version 2.3.0,
as recorded beside the files. The files are not part of the project.
"""

import contextlib
import io
import json
import shutil
import tempfile
from pathlib import Path

from pyde._cli import main

from ._report import data_folder, table

# The optimum, and the evaluations that DEEP took.
CASES = {"valley": (2, 3072), "crew": (9, 2009), "mixer": (6.25, 1264)}


def run(case, *flags):
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        main(["run", f"{case}.ini", "--json", "--workers=2", *flags])
    return json.loads(output.getvalue())


def report() -> str:
    files = [path.resolve() for path in (data_folder().parent.parent / "deep" / "cases").iterdir()]
    rows = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for path in files:
            shutil.copyfile(path, Path(path.name))
        for case, (optimum, deeps) in CASES.items():
            for search, flags in [("the file's", []), ("`auto`", ["--method=auto"])]:
                result = run(case, *flags)
                found = [f"{result['fun']:.6f}", result["nfev"], deeps, f"`{result['stop']}`"]
                rows.append([case, search, optimum, *found])
    return table(["Case", "Search", "Optimum", "Q", "Evaluations", "DEEP's", "Stopped by"], rows)
