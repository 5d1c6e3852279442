# A variable has `width` doubles in the core's flat points, with indices from 0.
new_variable <- function(kind, ..., width = 1L) {
  structure(list(kind = kind, ..., width = width), class = "pyde_variable")
}

pyde_real <- function(low, high, log = FALSE) {
  new_variable(
    "real",
    low = as_number(low, "low", finite = FALSE), high = as_number(high, "high", finite = FALSE),
    log = as_flag(log, "log")
  )
}

pyde_integer <- function(low, high) {
  new_variable("integer", low = as_number(low, "low"), high = as_number(high, "high"))
}

pyde_choice <- function(options) {
  if (!(is.atomic(options) || is.list(options)) || length(options) == 0L) {
    refuse("options = ", shown(options), " must be a vector or a list of at least one option")
  }
  new_variable("choice", n = length(options), labels = options)
}

pyde_subset <- function(n, size) {
  labels <- if (!is.numeric(n) || length(n) != 1L) n
  if (!is.null(labels)) {
    if (!is.atomic(labels) || length(labels) == 0L) {
      refuse("n = ", shown(n), " must be a number of items or a vector of their labels")
    }
    if (anyDuplicated(labels)) {
      refuse("the labels hold ", shown(labels[[anyDuplicated(labels)]]), " twice")
    }
    n <- length(labels)
  }
  n <- as_count(n, "n")
  if (length(size) == 2L) {
    most <- as_count(size[[2L]], "size[2]", most = n)
    size <- c(as_count(size[[1L]], "size[1]", 0L, most), most)
  } else if (length(size) == 1L) {
    size <- as_count(size, "size", most = n)
  } else {
    refuse("size = ", shown(size), " must be a number or c(least, most)")
  }
  new_variable("subset", n = n, size = size, labels = labels, width = max(size))
}

pyde_permutation <- function(n) {
  n <- as_count(n, "n")
  new_variable("permutation", n = n, width = n)
}

describe_variable <- function(variable) {
  span <- paste0("[", variable[["low"]], ", ", variable[["high"]], "]")
  switch(variable$kind,
    real = paste0("a real number in ", span, if (variable$log) ", on a logarithmic scale"),
    integer = paste("a whole number in", span),
    choice = paste("one of", variable$n, "options"),
    subset = paste(paste(variable$size, collapse = " to "), "distinct of", variable$n, "items"),
    permutation = paste0("an order of 1:", variable$n)
  )
}

print.pyde_variable <- function(x, ...) {
  cat("<pyde variable: ", describe_variable(x), ">\n", sep = "")
  invisible(x)
}

# The function from a flat point to the value of the variable that starts at column `first`.
variable_reader <- function(variable, first) {
  columns <- seq.int(first, length.out = variable$width)
  labels <- variable[["labels"]]
  switch(variable$kind,
    choice = function(flat) labels[[flat[[columns]] + 1]],
    permutation = function(flat) as.integer(flat[columns]) + 1L,
    subset = function(flat) {
      members <- as.integer(flat[columns]) + 1L
      members <- members[members > 0L]
      if (is.null(labels)) members else labels[members]
    },
    function(flat) flat[[columns]]
  )
}

# A starting value as Python takes it, or NULL if the variable has no such value.
start_value <- function(variable, value) {
  labels <- variable[["labels"]]
  if (variable$kind %in% c("real", "integer")) {
    refuse_units(value, "x0 holds")
    return(if (is.numeric(value) && length(value) == 1L) as.double(value))
  }
  if (variable$kind == "choice") {
    index <- Position(function(option) identical(option, value), labels)
    if (is.na(index) && is.atomic(labels) && length(value) == 1L) index <- match(value, labels)
    return(if (!is.na(index)) index - 1L)
  }
  members <- if (is.null(labels)) value else match(value, labels)
  sizes <- if (variable$kind == "subset") variable$size else variable$n
  fits <- is_whole(members) && all(members >= 1 & members <= variable$n) &&
    !anyDuplicated(members) && length(members) >= min(sizes) && length(members) <= max(sizes)
  if (fits) as.list(as.integer(members) - 1L)
}
