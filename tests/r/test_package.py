import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import pyde


@pytest.fixture
def with_package(rscript, checked):
    return lambda code, **options: rscript(f"library(pyde)\n{code}", R_LIBS=checked, **options)


def test_r_cmd_check_is_clean(checked):
    log = (checked / "00check.log").read_text("utf-8")
    assert log.endswith("Status: OK\n"), log


def test_every_testthat_test_ran(checked):
    (output,) = (checked / "tests").glob("testthat.Rout*")
    text = output.read_text("utf-8")
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS [1-9]", text), text


def test_the_versions_agree(root):
    assert f"\nVersion: {pyde.__version__}\n" in (root / "r" / "DESCRIPTION").read_text("utf-8")


@pytest.mark.parametrize("pages", ["docs/r.md", "tests/manuals/pyde-0.1.0/*.md"])
def test_the_examples_of_the_manual_run(with_package, root, pages):
    page = "".join(path.read_text("utf-8") for path in sorted(root.glob(pages)))
    blocks = re.findall(r"^```r\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert "pyde is ready" in with_package("\n".join(blocks)).stderr


def test_sigterm_leaves_a_checkpoint_that_python_finishes_with_the_same_bits(
    with_package, tmp_path
):
    with_package(
        """
        calls <- 0
        fn <- function(x) {
          if ((calls <<- calls + 1) == 50) tools::pskill(Sys.getpid(), tools::SIGTERM)
          x[1] * x[1] + x[2] * x[2]
        }
        pyde_optimize(fn, c(-1, -1), c(2, 2), seed = 3, max_evals = 500, checkpoint = "run.pyde")
        """,
        status=143,
    )
    path = tmp_path / "run.pyde"
    assert pyde.Optimizer.load(path).result.nfev == 50
    problem = dict(func=lambda x: x[0] * x[0] + x[1] * x[1], bounds=[(-1, 2)] * 2, max_evals=500)
    resumed = pyde.optimize(**problem, checkpoint=path)
    assert np.array_equal(resumed.x, pyde.optimize(**problem, seed=3).x)


def test_an_interrupt_that_nothing_catches_ends_the_script(with_package):
    done = with_package(
        """
        pyde_optimize(function(x) tools::pskill(Sys.getpid(), tools::SIGINT), c(0, 1))
        cat("went on")
        """,
        status=1,
    )
    assert "pyde_last_result()" in done.stderr
    assert "went on" not in done.stdout


def test_the_check_names_a_python_without_pyde(with_package, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    python = tmp_path / "bare" / "bin" / "python"
    done = with_package("stopifnot(!pyde_check())", RETICULATE_PYTHON=python, PYTHONPATH="")
    assert f"R uses {python} and cannot import pyde-optimize" in done.stderr


def test_the_check_names_an_unbuilt_clone(with_package, root, tmp_path):
    built = shutil.ignore_patterns("*.so", "*.pyd", "*.c", "__pycache__")
    shutil.copytree(root / "pyde", tmp_path / "pyde", ignore=built)
    # An editable install would lend the copy its compiled core.
    unhook = "import sys; sys.meta_path = [f for f in sys.meta_path if 'Editable' not in str(f)]"
    done = with_package(f'reticulate::py_run_string("{unhook}")\nstopifnot(!pyde_check())')
    assert f"from the clone {tmp_path.resolve()}, where it is not built" in done.stderr


def test_a_temporary_python_is_no_place_to_install(with_package):
    done = with_package(
        'cat(pyde:::advice_on_python(list(python = "/cache/python", ephemeral = TRUE), NULL))'
    )
    assert "RETICULATE_PYTHON=" in done.stdout
    assert "/cache" not in done.stdout


def test_deoptims_controls_map_as_the_manual_says(with_package):
    if with_package('cat(nzchar(system.file(package = "DEoptim")))').stdout != "TRUE":
        pytest.skip("the R package DEoptim is not installed")
    with_package(
        """
        watch <- function(solve, ...) {
          seen <- NULL
          solve(function(x) { seen <<- rbind(seen, x); 1 }, rep(0, 8), rep(1, 8), ...)
          c(calls = nrow(seen), crossed = mean(rowSums(seen[1:80, ] != seen[81:160, ])))
        }
        set.seed(1)
        theirs <- watch(DEoptim::DEoptim, list(steptol = 3, trace = FALSE))
        ours <- watch(pyde_optimize, method = "de", strategy = "current-to-best1", F = 0.8,
                      CR = 0.5, crossover = "exp", stop = "stall", tol = 1e-8, patience = 4)
        # "exp" takes 2 variables on average, and "bin" would take 4.5.
        stopifnot(theirs[["calls"]] == ours[["calls"]], abs(c(theirs[2], ours[2]) - 2) < 0.7)
        """
    )


def test_the_check_names_a_missing_shared_library(with_package, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, sysconfig\n"
        "sysconfig.get_config_vars().update(LIBPL='/none', LIBDIR='/none')\n"
        "sys.base_exec_prefix = '/none'\n"
    )
    done = with_package("stopifnot(!pyde_check())", PYTHONPATH=tmp_path)
    assert "no admin rights" in done.stderr


def test_failing_calls_are_told_of_while_the_run_goes_on(rscript, checked):
    code = """
        calls <- 0
        fading <- function(x) {
          if ((calls <<- calls + 1) == 2000) message("the last call")
          Sys.sleep(1e-4)
          if (calls > 30) NA else sum(x^2)
        }
        pyde::pyde_optimize(fading, c(-1, -1), c(1, 1), method = "de", max_evals = 2000)
        """
    said = rscript(code, R_LIBS=checked).stderr
    assert said.index("calls all failed") < said.index("the last call")
