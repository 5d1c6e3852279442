test_that("an error keeps its class and message, and the work so far", {
  fault <- errorCondition("the solver diverged", class = "diverged")
  whole <- watched(sphere, box)$seen
  error <- tryCatch(watched(sphere_until(30, function() stop(fault)), box), diverged = identity)
  expect_identical(conditionMessage(error), "the solver diverged")
  expect_identical(error$x, whole[[30]])
  expect_identical(error$result$value, min(vapply(whole[1:29], sphere, 0)))
  expect_identical(pyde_last_result(), error$result)
})

test_that("errors arrive from every kind of R function", {
  broken <- function(x) log("a")
  expect_error(watched(broken, box), "non-numeric")
  expect_error(watched(broken, box, vectorized = TRUE), "non-numeric")
  expect_error(watched(sphere, box, constraints = broken), "non-numeric")
  expect_error(watched(sphere, box, callback = broken), "non-numeric")
})

test_that("the caller's handlers work as they would without pyde", {
  warns <- function() sphere_until(5, function() warning("stiff"))
  expect_identical(tryCatch(watched(warns(), box), warning = conditionMessage), "stiff")
  expect_identical(suppressWarnings(watched(warns(), box)), watched(sphere, box))
  leaves <- sphere_until(5, function() invokeRestart("leave", 7))
  expect_identical(withRestarts(watched(leaves, box), leave = identity), 7)
})

test_that("an interrupt keeps the work so far, and the next run works", {
  skip_on_os("windows")
  press <- function() tools::pskill(Sys.getpid(), tools::SIGINT)
  wait <- function() c(press(), Sys.sleep(10))
  for (action in list(press, wait)) {
    caught <- tryCatch(
      pyde_optimize(sphere_until(30, action), box, max_evals = 1e6),
      interrupt = identity
    )
    expect_s3_class(caught, "interrupt")
    expect_identical(caught$result$stop, "interrupt")
    expect_true(caught$result$counts[["function"]] %in% 29:30)
  }
  expect_true(watched(sphere, box)$success)
})

test_that("garbage collection in the objective harms nothing", {
  litter <- function(x) {
    reticulate::r_to_py(list(x))
    gc(full = FALSE)
    as.integer(x[1])
  }
  expect_identical(watched(litter, box, max_evals = 5, x0 = c(-5, 0))$value, -5)
})
