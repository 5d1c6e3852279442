test_that("every way of giving a box makes the same run", {
  run <- function(...) pyde_optimize(sphere, ..., max_evals = 300, seed = 42)$par
  expected <- run(list(c(-1, 2), c(3, 4), c(-5, 6)))
  lower <- c(-1, 3, -5)
  upper <- c(2, 4, 6)
  expect_true(all(expected >= lower & expected <= upper))
  expect_identical(run(lower = lower, upper = upper), expected)
  expect_identical(run(lower, upper), expected)
  expect_identical(run(as.integer(lower), as.integer(upper)), expected)
  expect_identical(run(cbind(lower, upper)), expected)
  expect_identical(run(data.frame(lower, upper)), expected)
  expect_identical(run(Map(pyde_real, lower, upper)), expected)
})

test_that("one variable works in every form", {
  for (bounds in list(c(-1, 3), list(c(-1, 3)), cbind(low = -1, high = 3), pyde_real(-1, 3))) {
    result <- pyde_optimize(function(x) (x - 2)^2, bounds, max_evals = 5000, seed = 1)
    expect_equal(result$par, 2, tolerance = 1e-4)
  }
  expect_equal(pyde_optimize(sphere, lower = 1, upper = 2, x0 = 1, max_evals = 50)$par, 1)
})

test_that("names reach the objective and the result", {
  result <- watched(sphere, c(a = 0, b = 1), c(2, 3))
  expect_named(result$seen[[1]], c("a", "b"))
  expect_named(result$par, c("a", "b"))
  expect_identical(colnames(result$population), c("a", "b"))
  expect_named(watched(sphere, rbind(k = c(0, 1)))$par, "k")
  result <- watched(function(p) p$rate + p$n, list(rate = c(0, 1), n = pyde_integer(2, 9)))
  expect_named(result$par, c("rate", "n"))
  expect_identical(result$par$n, 2)
})

test_that("the first and last of 10 columns are 1 and 10", {
  result <- watched(function(columns) -diff(columns), pyde_subset(10, 2))
  expect_identical(result$par, c(1L, 10L))
  expect_setequal(unlist(result$seen), 1:10)
})

test_that("a subset reaches every size, and takes labels", {
  result <- watched(length, pyde_subset(letters, c(0, 3)))
  expect_setequal(lengths(result$seen), 0:3)
  expect_identical(result$par, character())
  expect_false(any(vapply(result$seen, is.unsorted, NA, strictly = TRUE)))
  expect_identical(watched(identity, pyde_subset(c(30, 10, 20), 1))$par, 10)
})

test_that("a permutation is an order of 1:n", {
  result <- watched(function(order) sum(abs(order - 4:1)), pyde_permutation(4))
  expect_identical(result$par, 4:1)
  expect_identical(unique(lapply(result$seen, sort)), list(1:4))
})

test_that("a choice gives the very objects", {
  options <- list("a", NULL, median, diag(2))
  result <- watched(function(p) -length(p$it), list(it = pyde_choice(options), x = c(0, 1)))
  expect_identical(result$par$it, diag(2))
  expect_length(unique(lapply(result$seen, `[[`, "it")), 4)
})

test_that("a start of every kind is evaluated first, as given", {
  bounds <- list(
    r = c(0, 1), i = pyde_integer(1, 9), c = pyde_choice(c("x", "y")),
    s = pyde_subset(10, c(1, 3)), l = pyde_subset(letters, 1), p = pyde_permutation(3)
  )
  start <- list(r = 1, i = 9, c = "y", s = c(1L, 10L), l = "z", p = c(3L, 1L, 2L))
  expect_identical(watched(function(p) 0, bounds, x0 = rev(start))$seen[[1]], start)
  starts <- list(c(1L, 4L), c(2L, 3L))
  expect_identical(watched(sum, pyde_subset(4, 2), x0 = starts)$seen[1:2], starts)
  starts <- list(c(1, 2), c(3, 4))
  expect_identical(watched(sphere, box, x0 = starts)$seen[1:2], starts)
  expect_identical(watched(sphere, box, x0 = do.call(rbind, starts))$seen[1:2], starts)
  named <- c(a = 0, b = 0)
  expect_identical(watched(sphere, named, 5, x0 = data.frame(b = 2, a = 1))$seen[[1]], named + 1:2)
})

test_that("wrong bounds and starts are refused, with variables counted from 1", {
  refused <- function(pattern, ...) expect_error(pyde_optimize(stop, ...), pattern, fixed = TRUE)
  refused("variable 2: its lower bound", list(c(0, 1), c(2, 1)))
  refused("variable 'b': its lower bound", list(a = c(0, 1), b = c(2, 1)))
  refused("variable 2 has the bounds c(NA, 1)", c(0, NA), c(1, 1))
  refused("x0", list(c(0, Inf)))
  refused("of one length", lower = 1:2, upper = 1:3)
  refused("but upper has", c(a = 0, b = 0), c(b = 1, a = 1))
  refused("either bounds, or lower and upper", lower = 0)
  refused("either bounds, or lower and upper", box, lower = 0, upper = 1)
  refused("not as a list", list(lower = c(0, 0), upper = c(1, 1)))
  refused("a row c(low, high)", rbind(1:3, 4:6))
  refused("empty", list())
  refused("all different", list(a = c(0, 1), a = c(0, 1)))
  refused("variable 2", box, x0 = c(0, 6))
  refused("each of 2 variables", box, x0 = 1:3)
  refused("2 distinct of 5 items", pyde_subset(5, 2), x0 = c(0, 1))
  refused("an order of 1:3", pyde_permutation(3), x0 = c(1, 1, 2))
  expect_error(pyde_subset(3, 4), "size = 4 must be a whole number from 1 to 3")
  expect_error(pyde_subset(c("a", "a"), 1), "twice")
  expect_error(pyde_permutation(2.5), "whole number")
  expect_error(pyde_real(0, NA), "high = NA")
  expect_error(pyde_choice(list()), "at least one")
})

test_that("a bound may be infinite when there is a start", {
  result <- pyde_optimize(function(x) sum((x - c(30, -200))^2), c(0, -Inf), c(Inf, Inf),
                          x0 = c(1, 1), max_evals = 2000, seed = 1)
  expect_equal(result$par, c(30, -200), tolerance = 1e-5)
  expect_error(pyde_integer(0, Inf), "finite")
})
