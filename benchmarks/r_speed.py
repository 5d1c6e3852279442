"""From R

The time per evaluation of an R objective under pyde's R package and under DEoptim.

The objective is `sum(x * x)`, so that the optimizer's own cost shows. Each optimizer makes about
60,000 evaluations with its default settings, and the least of three times counts. "Alone" is the
objective in a plain R loop.
"""

import os
import subprocess
import sys
import tempfile

from ._report import ROOT, table

SCRIPT = """
suppressMessages({library(pyde); library(DEoptim)})
fn <- function(x) sum(x * x)
evaluations <- 60000
for (n in c(2, 10, 30, 100)) {
  lower <- rep(-5, n)
  upper <- rep(5, n)
  with_pyde <- function(...) {
    pyde_optimize(fn, lower, upper, max_evals = evaluations, seed = 1, ...)$counts[["function"]]
  }
  control <- DEoptim.control(trace = FALSE, itermax = evaluations / (10 * n))
  jobs <- list(
    function() { for (i in seq_len(evaluations)) fn(lower); evaluations },
    function() DEoptim(fn, lower, upper, control)$optim$nfeval,
    function() with_pyde(),
    function() with_pyde(method = "de")
  )
  per_evaluation <- function(job) {
    seconds <- system.time(count <- job())[["elapsed"]]
    seconds / count
  }
  cat(n, apply(replicate(3, sapply(jobs, per_evaluation)), 1, min), "\\n")
}
"""


def report() -> str:
    with tempfile.TemporaryDirectory() as library:
        environment = os.environ | {"R_LIBS": library, "RETICULATE_PYTHON": sys.executable}
        options = dict(env=environment, check=True, text=True, stdout=subprocess.PIPE)
        subprocess.run(["R", "CMD", "INSTALL", "--clean", ROOT / "r"], **options)
        printed = subprocess.run(["Rscript", "-"], input=SCRIPT, **options).stdout
    rows = []
    for line in printed.splitlines():
        variables, *seconds = line.split()
        alone, deoptim, auto, de = (1e6 * float(time) for time in seconds)
        ours = [f"{time:.1f} ({deoptim / time:.1f} times faster)" for time in (auto, de)]
        rows.append([variables, f"{alone:.1f}", f"{deoptim:.1f}", *ours])
    header = ["Variables", "Alone", "DEoptim", "pyde", 'pyde, `method = "de"`']
    return "Microseconds per evaluation, the objective included:\n\n" + table(header, rows)
