session <- new.env(parent = emptyenv())

# Python starts at the first use, so that reticulate::use_python() may follow library(pyde).
bridge <- function() {
  if (is.null(session$bridge)) {
    session$bridge <- tryCatch(
      {
        reticulate::import("pyde")$Subset # an unrelated package on PyPI has the same name
        reticulate::import_from_path("pyde_bridge", system.file("python", package = "pyde"))
      },
      error = function(error) refuse(setup_advice(trimws(conditionMessage(error))))
    )
  }
  session$bridge
}

setup_advice <- function(cause) {
  choose <- "Name it in RETICULATE_PYTHON or with reticulate::use_python(), in a new R session."
  advice <- if (grepl("shared library", cause, fixed = TRUE)) {
    c(
      "R can use only a Python that has a shared library (libpython), and this one has none.",
      "These have one and need no admin rights: a conda environment from conda-forge, or",
      "reticulate::install_python(). Install pyde's wheel into such a Python.", choose
    )
  } else if (reticulate::py_available()) {
    c(
      paste("R uses", reticulate::py_config()$python, "and cannot import pyde-optimize there."),
      "Install pyde's wheel with that Python's pip, or choose a Python that has it.", choose
    )
  } else {
    c("pyde needs Python 3.11 or later, with pyde's wheel installed.", choose)
  }
  paste(c(cause, advice), collapse = "\n")
}

pyde_check <- function(quiet = FALSE) {
  found <- tryCatch(bridge()$describe(), error = identity)
  ready <- isTRUE(found$works)
  if (quiet) {
    return(ready)
  }
  if (ready) {
    message(
      "pyde is ready.",
      "\n  Python:     ", reticulate::py_config()$python,
      "\n  pyde:       ", found$pyde,
      "\n  NumPy:      ", found$numpy,
      "\n  reticulate: ", utils::packageVersion("reticulate")
    )
  } else {
    message("pyde is not ready.\n", found$message)
  }
  invisible(ready)
}
