refuse <- function(...) stop(..., call. = FALSE)

# A value as a message shows it.
shown <- function(value) {
  text <- paste(deparse(value, nlines = 2L, control = "niceNames"), collapse = " ")
  if (nchar(text) > 80L) paste0(substr(text, 1L, 77L), "...") else text
}

is_whole <- function(value) {
  is.numeric(value) && all(is.finite(value)) && all(value == round(value))
}

# as.double() would drop the unit, and so take 2 minutes for less than 30 seconds.
refuse_units <- function(value, source) {
  has_unit <- inherits(value, c("units", "difftime")) && length(unlist(attr(value, "units"))) > 0L
  if (has_unit) {
    refuse(
      source, " a value with a unit; pyde takes plain numbers, so convert all to one unit and leave ",
      "it off, as in as.numeric(", if (inherits(value, "units")) {
        "units::set_units(value, m))"
      } else {
        'value, units = "secs")'
      }
    )
  }
  if (is.list(value) && (!is.object(value) || is.data.frame(value))) {
    for (item in value) refuse_units(item, source)
  }
}

as_number <- function(value, name, finite = TRUE) {
  refuse_units(value, paste(name, "is"))
  if (!is.numeric(value) || length(value) != 1L || is.na(value) || (finite && !is.finite(value))) {
    refuse(name, " = ", shown(value), " must be one ", if (finite) "finite ", "number")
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
