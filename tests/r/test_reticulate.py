"""pyde as plain reticulate imports it, without the R package."""

PRELUDE = """
library(testthat)
local_edition(3)
pyde <- reticulate::import("pyde")
box <- list(c(-5, 5), c(-5, 5))
run <- function(fn, bounds = box, ...) pyde$optimize(fn, bounds, seed = 42, max_evals = 3e2, ...)
seen_by <- function(bounds, ...) {
  seen <- NULL
  run(function(x) { seen <<- x; 0 }, bounds, ...)
  seen
}
"""


def test_r_functions_get_plain_numbers(rscript):
    rscript(
        PRELUDE
        + """
        expect_identical(seen_by(list(c(1, 1), c(2, 2))), c(1, 2))
        expect_identical(seen_by(c(3, 3)), 3)
        expect_identical(seen_by(pyde$Subset(3, 3)), 0:2)
        expect_identical(seen_by(list(a = c(1, 1), s = pyde$Subset(2, 2))), list(a = 1, s = 0:1))

        each <- run(function(x) sum(x^2))
        expect_equal(each$nfev, 300)
        batch <- run(function(points) sapply(points, function(x) sum(x^2)), vectorized = TRUE)
        expect_identical(batch$fun, each$fun)
        expect_gte(run(function(x) x[1], constraints = function(x) 1 - x[1])$fun, 1)
        expect_error(pyde$optimize(mean, box, max_evals = 2.5), "whole number")
        """
    )


def test_failures_and_workers(rscript):
    done = rscript(
        PRELUDE
        + """
        for (missing in list(NA, NA_integer_, NA_real_)) {
          result <- run(function(x) if (x[1] < 0) missing else 2)
          expect_identical(result$fun, 2)
          expect_gt(result$nfail, 0)
        }
        expect_error(run(function(x) stop("the solver diverged")), "the solver diverged")
        expect_identical(run(function(x) x[1], workers = 4)$fun, run(function(x) x[1])$fun)
        """
    )
    assert done.stderr.count("calling thread only") == 1


def test_an_asynchronous_run_stays_on_the_calling_thread(rscript):
    done = rscript(
        PRELUDE
        + """
        result <- run(function(x) if (x[2] < 0) NA else x[1], constraints = function(x) 1 - x[1],
                      asynchronous = TRUE, workers = 4)
        expect_equal(result$nfev, 300)
        expect_gte(result$fun, 1)
        optimizer <- pyde$Optimizer(list(a = c(0, 1)), asynchronous = TRUE, workers = 2)
        trial <- optimizer$ask_one()
        optimizer$tell_one(trial$id, 0.5)
        expect_identical(optimizer$result$fun, 0.5)
        """
    )
    assert "calling thread only" in done.stderr
