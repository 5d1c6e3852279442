pyde_optimize <- function(fn, bounds, ..., lower, upper, args = list(), constraints = list(),
                          callback = NULL) {
  options <- list(...)
  if (is.null(names(options))) names(options) <- character(length(options))
  unnamed <- !nzchar(names(options))
  space <- if (missing(bounds) && !missing(lower) && !missing(upper) && !any(unnamed)) {
    space_of_ends(lower, upper)
  } else if (missing(bounds) || !missing(lower) || !missing(upper) || sum(unnamed) > 1L) {
    refuse("give either bounds, or lower and upper; every other argument needs its name")
  } else if (any(unnamed)) {
    space_of_ends(bounds, options[unnamed][[1L]])
  } else {
    read_bounds(bounds)
  }
  options <- options[!unnamed]

  compiled <- is_compiled(fn)
  if (!is.list(args) || is.object(args)) args <- list(args)
  if (compiled) {
    if (length(args) > 0L) refuse("args cannot reach a compiled function; use pyde_native(data =)")
    objective <- as_native(fn)
  } else {
    fn <- match.fun(fn)
    for_fn <- names(options) %in% setdiff(names(formals(fn))[-1L], names(args))
    fn <- with_arguments(fn, c(args, options[for_fn]))
    options <- options[!for_fn]
    make_hook <- if (isTRUE(options[["vectorized"]])) batch_hook else objective_hook
    objective <- make_hook(fn, space, 1L + length(options[["penalty_ranks"]]))
  }
  constraints <- read_constraints(constraints, space)
  run_job(space, objective, constraints, callback, options_for_python(options, space, compiled))
}

with_arguments <- function(fn, arguments) {
  force(fn)
  if (length(arguments) == 0L) {
    return(fn)
  }
  do.call(function(...) function(x) fn(x, ...), arguments, quote = TRUE)
}

run_job <- function(space, objective, constraints, callback, options) {
  force(options)
  job <- bridge()$Job(space_for_python(space))
  callback <- callback_hook(callback, function() read_result(job$state(), space))
  hooks <- c(list(objective, callback), lapply(constraints, `[[`, "hook"))
  crossing <- lapply(hooks[1:2], hook_for_python)
  limits <- lapply(constraints, constraint_for_python)
  result <- NULL
  point <- NULL
  with_result <- function(condition) {
    condition$result <- result
    condition$x <- point
    condition
  }
  tryCatch(
    {
      outcome <- job$run(crossing[[1L]], limits, crossing[[2L]], options)
      if (!is.null(outcome$result)) {
        session$last_result <- result <- read_result(outcome$result, space)
      }
      if (!is.null(outcome$x)) point <- point_reader(space)(as_doubles(outcome$x))
      resume_jump(hooks)
      raise_failure(outcome)
    },
    interrupt = function(condition) pass_on_interrupt(with_result(condition)),
    error = function(condition) stop(with_result(condition))
  )
  for (notice in outcome$warnings) warning(notice, call. = FALSE)
  result
}

raise_failure <- function(outcome) {
  if (!is.null(outcome$exit_status)) quit(save = "no", status = outcome$exit_status)
  if (!is.null(outcome$interrupted)) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
  }
  if (!is.null(outcome$error)) refuse(outcome$error)
}

# Handlers get their turn, and then R returns to its prompt as after any other Ctrl-C.
pass_on_interrupt <- function(condition) {
  if (identical(condition$result$stop, "error")) { # the core takes any jump for an error
    condition$result[c("stop", "message")] <- list("interrupt", "The run was interrupted.")
    session$last_result <- condition$result
  }
  signalCondition(condition)
  message("pyde was interrupted; pyde_last_result() has the best point so far")
  invokeRestart("abort")
}

pyde_last_result <- function() session$last_result
