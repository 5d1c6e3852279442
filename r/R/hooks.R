# What src/hook.c needs to call `fn` on flat points of `width` numbers, for `outputs` numbers each,
# or for any number of them if that is 0.
# `read` gets every return that is not already such numbers, and makes them or raises an error.
new_hook <- function(fn, width, outputs = 1L, labels = NULL, read = as.double) {
  fields <- list(fn = fn, read = read, labels = labels, shape = c(width, outputs), jumped = FALSE)
  list2env(fields, parent = baseenv())
}

hook_for_python <- function(hook) {
  if (inherits(hook, "pyde_native")) {
    native_for_python(hook)
  } else if (!is.null(hook)) {
    list(caller = .Call(C_caller_address), scope = .Call(C_open_hook, hook))
  }
}

# Goes on with the error, interrupt or other jump that ended the run, if there was one.
resume_jump <- function(hooks) {
  for (hook in Filter(is.environment, hooks)) {
    if (hook$jumped) .Call(C_resume_jump, hook)
  }
}

point_hook <- function(fn, space, ...) {
  force(fn)
  if (space$form == "vector") {
    return(new_hook(fn, sum(space$widths), labels = space$labels, ...))
  }
  read_point <- point_reader(space)
  new_hook(function(flat) fn(read_point(flat)), sum(space$widths), ...)
}

holds_numbers <- function(values) is.numeric(values) || is.logical(values)

wanted_numbers <- function(outputs) {
  if (outputs == 1L) "one number" else paste(outputs, "numbers (the value, then each penalty)")
}

objective_hook <- function(fn, space, outputs) {
  point_hook(fn, space, outputs = outputs, read = function(values) {
    refuse_units(values, "fn returned")
    if (!holds_numbers(values) || !(length(values) == outputs || identical(is.na(values), TRUE))) {
      refuse(
        "fn returned ", shown(values), "; it must return ", wanted_numbers(outputs),
        ", with NA for a failed evaluation"
      )
    }
    rep_len(as.double(values), outputs)
  })
}

batch_hook <- function(fn, space, outputs) {
  force(fn)
  width <- sum(space$widths)
  evaluate <- function(flat) {
    count <- length(flat) / width
    values <- fn(read_points(space, flat))
    refuse_units(values, "the vectorized fn returned")
    fits <- length(values) == count * outputs && (outputs == 1L || NROW(values) == count)
    if (!holds_numbers(values) || !fits) {
      refuse(
        "the vectorized fn returned ", shown(values), " for ", count, " points; each point, one ",
        "per row, needs ", wanted_numbers(outputs)
      )
    }
    as.double(t(values))
  }
  new_hook(evaluate, width, outputs)
}

callback_hook <- function(callback, state) {
  if (is.null(callback)) {
    return(NULL)
  }
  if (!is.function(callback)) {
    refuse("callback = ", shown(callback), " must be a function of one argument")
  }
  new_hook(width = 1L, function(unused) {
    snapshot <- state() # now, since a promise that the callback keeps would see a later one
    isTRUE(callback(snapshot))
  })
}
