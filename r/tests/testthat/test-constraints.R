solved <- function(fn, ...) pyde_optimize(fn, ..., max_evals = 1500, seed = 1)

test_that("an equality holds, with one value or several", {
  on_circle <- pyde_equal(function(x) sum(x^2) - 2)
  for (asynchronous in c(FALSE, TRUE)) {
    result <- solved(sum, box, constraints = on_circle, asynchronous = asynchronous)
    expect_true(result$success)
    expect_equal(result$par, c(-1, -1), tolerance = 1e-4)
  }
  both <- pyde_equal(function(x) c(x[1] + x[2] - 3, x[1] - x[2] - 1))
  expect_equal(solved(sphere, rep(-5, 3), rep(5, 3), constraints = both)$value, 5, tolerance = 1e-4)
})

test_that("weights that sum to one are searched where they do", {
  costs <- c(1, 2, 4, 8)
  result <- watched(function(w) sum(costs * w^2), cbind(rep(0, 4), 1),
                    constraints = pyde_linear(rep(1, 4), 1, 1))
  expect_equal(result$par, (1 / costs) / sum(1 / costs), tolerance = 1e-4)
  expect_lte(max(abs(vapply(result$seen, sum, 0) - 1)), 1e-6)
})

test_that("a matrix is read by rows, and its columns by name", {
  rows <- pyde_linear(cbind(b = c(2, 1), a = c(1, 3)), upper = c(4, 6))
  result <- solved(function(p) p$a + p$b, list(a = c(0, 3), b = c(0, 3)), constraints = rows,
                   maximize = TRUE)
  expect_equal(result$par, list(a = 1.6, b = 1.2), tolerance = 1e-5)
})

test_that("a run with constraints goes on from its checkpoint", {
  limits <- list(pyde_linear(c(1, -1), 0, 0), function(x) c(1 - x[1], -x[2]))
  file <- tempfile()
  pyde_optimize(sphere, box, constraints = limits, max_evals = 20, checkpoint = file, seed = 1)
  expect_equal(solved(sphere, box, constraints = limits, checkpoint = file)$value, 2, tolerance = 1e-5)
})

test_that("messages count from one, and use the variables' names", {
  limits <- list(pyde_linear(rbind(c(1, 0), c(0, 1)), c(-9, 7)), function(x) c(-1, 3))
  message <- solved(sphere, box, constraints = limits)$message
  expect_match(message, "value 2 of constraint 2 by 3, row 2 of constraint 1 by 2", fixed = TRUE)
  message <- solved(function(p) p[["a"]]^2 + p[["b"]], c(a = -1, b = 0), c(a = 1, b = 1))$message
  expect_match(message, "lower bound of variable 'b'", fixed = TRUE)
})

test_that("a wrong constraint is refused", {
  expect_error(pyde_equal(3), "must be a function")
  expect_error(pyde_linear(c(1, NA)), "finite numbers")
  expect_error(pyde_linear(diag(2), 1:3), "each of the 2 rows")
  expect_error(pyde_linear(diag(2), 2, 1), "no number lies between")
  expect_error(solved(sphere, box, constraints = pyde_linear(1:3, 0)), "3 columns, for 2 variables")
  expect_error(solved(sphere, box, constraints = pyde_equal(function(x) "a")), "that are 0 where")
  mixed <- list(c(0, 1), pyde_choice(1:2))
  expect_error(solved(length, mixed, constraints = pyde_linear(1:2, 0)), "constraint 1 is linear")
})
