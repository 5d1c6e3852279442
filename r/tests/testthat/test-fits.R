treated <- Puromycin[Puromycin$state == "treated", ]
misfit <- function(p, data) data$rate - p[["top"]] * data$conc / (p[["half"]] + data$conc)
ends <- rbind(top = c(0, 500), half = c(0, 2))
fit_rates <- function(fn = misfit, ..., max_evals = 500) {
  pyde_least_squares(fn, ends, data = treated, seed = 1, max_evals = max_evals, ...)
}
reference <- nls(
  rate ~ top * conc / (half + conc), treated, list(top = 200, half = 0.1), list(tol = 1e-7)
)
fit <- fit_rates()

expect_as_nls <- function(fit) {
  expect_equal(coef(summary(fit))[, 1:3], coef(summary(reference))[, 1:3], tolerance = 1e-5)
}

test_that("a fit answers as that of nls does", {
  for (method in c(coef, vcov, deviance, df.residual, nobs, sigma)) {
    expect_equal(method(fit), method(reference), tolerance = 1e-5)
  }
  expect_equal(residuals(fit), as.vector(residuals(reference)), tolerance = 1e-5)
  expect_equal(log(coef(summary(fit))), log(coef(summary(reference))), tolerance = 1e-4)
  expect_equal(fit$correlation, cov2cor(vcov(reference)), tolerance = 1e-5)
  expect_identical(fit_rates(), fit)
})

test_that("it prints its table", {
  expect_output(print(fit), "top +212.68 +6.9472 +197.2 +228.16.*1195.4 on 10 degrees")
  expect_output(print(summary(fit)), "t value")
})

test_that("confint gives profile intervals, also after saving", {
  saved <- unserialize(serialize(fit, NULL))
  at_best <- function(half) deviance(lm(rate ~ 0 + I(conc / (half + conc)), treated))
  limit <- deviance(reference) * (1 + qf(0.9, 1, 10) / 10)
  half <- confint(saved, "half", level = 0.9)
  expect_equal(sapply(half, at_best), c("5%" = limit, "95%" = limit), tolerance = 1e-3)
  expect_equal(confint(fit)["top", ], c("2.5%" = 197.302, "97.5%" = 229.290), tolerance = 1e-4)
  expect_error(confint(fit, "bottom"), "must be among")
})

test_that("a product's factors are unidentified, and their intervals open", {
  product <- function(x) cars$dist - x[1] * x[2] * cars$speed
  open <- pyde_least_squares(product, c(0.1, 0.1), c(10, 10), seed = 1, max_evals = 500)
  expect_identical(open$unidentified, c("x[1]", "x[2]"))
  expect_output(print(open), "x\\[2\\] +[0-9.]+ +- +- +- +unidentified")
  expect_warning(expect_equal(unname(confint(open, 2)), c(-Inf, Inf)), "x[2]: the", fixed = TRUE)
})

test_that("bounds, choices and mirror fits are named in R's terms", {
  bounds <- list(
    f = pyde_choice(list(sqrt, identity)), root = c(-5, 5), shift = c(0, 5), tag = pyde_subset(3, 1)
  )
  model <- function(p) c(p$root^2 * p$f(1:6) + p$shift - 4 * (1:6) + c(1, 2, 1, 2, 1, 2) / 10, p$tag - 2)
  found <- pyde_least_squares(model, bounds, seed = 1, max_evals = 1500)
  expect_named(coef(found), c("root", "shift"))
  expect_identical(dim(vcov(found)), c(2L, 2L))
  expect_identical(found$at_bounds, "shift")
  expect_output(print(found), "on a bound.*tag: ?2")
  mirrored <- pyde_least_squares(function(x) x^2 - c(3.9, 4.1), pyde_real(-5, 5), max_evals = 500)
  expect_equal(mirrored$alternatives[[1]]$par, -mirrored$par, tolerance = 1e-4)
})

test_that("NA is a failed call, alone or among the residuals", {
  flaky <- function(p, data) {
    if (p[["top"]] > 300) NA else replace(misfit(p, data), p[["half"]] > 1, NA)
  }
  found <- fit_rates(flaky)
  expect_as_nls(found)
  expect_gt(found$counts[["failures"]], 0)
  expect_output(print(fit_rates(function(p, data) NA, max_evals = 10)), "10 failed")
})

test_that("batches give the same fit, as rows or as a list", {
  each <- function(points, data) apply(points, 1, misfit, data, simplify = FALSE)
  rows <- function(points, data) do.call(rbind, each(points, data))
  expect_identical(fit_rates(each, vectorized = TRUE)$par, fit$par)
  expect_equal(confint(fit_rates(rows, vectorized = TRUE), 1), confint(fit, 1))
  expect_error(fit_rates(function(x, data) matrix(0, nrow(x) + 1), vectorized = TRUE), "a row of")
})

test_that("a Jacobian is used, from a function or from deriv, by its columns' names", {
  paired <- deriv(~ rate - top * conc / (half + conc), c("half", "top"), c("top", "half", "rate", "conc"))
  with_gradient <- function(p, data) paired(p[["top"]], p[["half"]], data$rate, data$conc)
  calls <- 0
  jac <- function(p, data) {
    calls <<- calls + 1
    attr(with_gradient(p, data), "gradient")
  }
  apart <- fit_rates(jac = jac)
  expect_as_nls(apart)
  expect_gt(calls, 0)
  expect_identical(fit_rates(with_gradient, jac = TRUE)$counts, apart$counts)
})

test_that("pyde_optimize takes a gradient in both ways", {
  calls <- 0
  gradient <- function(x) {
    calls <<- calls + 1
    2 * x
  }
  apart <- watched(sphere, box, jac = gradient)
  expect_gt(calls, 0)
  expect_lt(apart$value, 1e-12)
  together <- watched(function(x) structure(sphere(x), gradient = 2 * x), box, jac = TRUE)
  expect_identical(together$seen, apart$seen)
})

test_that("a robust loss passes over an outlier", {
  found <- pyde_least_squares(function(x) x - c(-1, 0, 1, 100), c(-200, 200), loss = "huber", f_scale = 3,
                              max_evals = 300)
  expect_equal(found$par, 1, tolerance = 1e-5)
})

test_that("wrong returns are named, and an error keeps the fit so far", {
  expect_error(fit_rates(function(p, data) "far"), "must return the residuals")
  expect_error(fit_rates(function(p, data) rep(1, 2 + (p[["top"]] > 250))), "number of residuals changed")
  expect_error(fit_rates(jac = function(p, data) matrix(0, 2, 12)), "2 columns and a row")
  expect_error(fit_rates(jac = TRUE), 'attribute "gradient"')
  expect_error(fit_rates(jac = "exact"), "must be a function")
  error <- expect_error(fit_rates(jac = function(p, data) stop("no slope")), "no slope")
  expect_s3_class(error$result, "pyde_fit")
})

test_that("a callback gets fits", {
  expect_identical(fit_rates(callback = function(state) nobs(state) == 12)$stop, "callback")
})

test_that("a likelihood has a profile, which prints and plots", {
  loglik <- function(p) sum(dnorm(c(1, 2, 6, 7), p[["mean"]], 2, log = TRUE)) - p[["other"]]^2
  bounds <- rbind(other = c(-9, 9), mean = c(-9, 9))
  result <- pyde_optimize(loglik, bounds, maximize = TRUE, seed = 1, max_evals = 500)
  profile <- pyde_profile(loglik, bounds, result)
  expect_equal(unname(profile$intervals["mean", ]), 4 + qnorm(c(0.025, 0.975)), tolerance = 1e-3)
  expect_equal(max(profile$curves$mean$value), result$value)
  expect_output(print(profile), "mean +4.*95% intervals")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(profile), profile)
  expect_error(pyde_profile(loglik, bounds, result$par), "must be what")
  broken <- function(p) if (p[["mean"]] > 5) stop("too far") else loglik(p)
  expect_s3_class(expect_error(pyde_profile(broken, bounds, result), "too far")$profile, "pyde_profile")
})

test_that("residuals that are always NA end the fit early, and are counted from one", {
  calls <- 0
  gappy <- function(p, data) {
    calls <<- calls + 1
    replace(misfit(p, data), c(1, 4), NA)
  }
  expect_error(fit_rates(gappy, max_evals = 5000), "every call: residuals[1], residuals[4].", fixed = TRUE)
  expect_lt(calls, 500)
})

test_that("a model that stops working gives a warning and a doubt", {
  calls <- 0
  fading <- function(p, data) if ((calls <<- calls + 1) > 30) NA else misfit(p, data)
  expect_warning(found <- fit_rates(fading, max_evals = 300), "calls all failed")
  expect_match(found$message, "270 of 300 calls failed")
})
