test_that("the history is a data frame that ends at the result", {
  result <- watched(sphere, box, method = "de", popsize = 10, max_evals = 50)
  expect_identical(result$history$nfev, c(10, 20, 30, 40, 50))
  expect_identical(result$history$best[5], result$value)
  expect_identical(apply(result$population, 1, sphere), result$population_values)
})

test_that("results and variables print", {
  expect_output(print(watched(sphere, box, max_evals = 1000)), "after 1,000 evaluations")
  expect_output(print(watched(function(p) sum(p$s), list(s = pyde_subset(9, 2)))), "s: ?1 2")
  expect_output(print(pyde_subset(9, c(2, 4))), "2 to 4 distinct of 9 items")
})

test_that("the plot is logarithmic only where that shows more", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(watched(sphere, box, max_evals = 5000))
  expect_true(graphics::par("ylog"))
  plot(watched(sum, box), main = "A title")
  expect_false(graphics::par("ylog"))
  expect_error(plot(watched(function(x) NA, box)), "no finite value")
})

test_that("the set-up check names the versions", {
  expect_message(expect_true(pyde_check()), "pyde is ready.*NumPy")
})
