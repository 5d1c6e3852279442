refuse <- function(...) stop(..., call. = FALSE)

# A value as a message shows it.
shown <- function(value) {
  text <- paste(deparse(value, nlines = 2L, control = "niceNames"), collapse = " ")
  if (nchar(text) > 80L) paste0(substr(text, 1L, 77L), "...") else text
}

is_whole <- function(value) {
  is.numeric(value) && all(is.finite(value)) && all(value == round(value))
}

as_number <- function(value, name) {
  if (!is.numeric(value) || length(value) != 1L || !is.finite(value)) {
    refuse(name, " = ", shown(value), " must be one finite number")
  }
  as.double(value)
}

as_count <- function(value, name, least = 1L, most = 1000000000L) {
  if (length(value) != 1L || !is_whole(value) || value < least || value > most) {
    refuse(name, " = ", shown(value), " must be a whole number from ", least, " to ", most)
  }
  as.integer(value)
}

as_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    refuse(name, " = ", shown(value), " must be TRUE or FALSE")
  }
  isTRUE(value)
}
