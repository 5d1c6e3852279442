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
    advice_on_python(reticulate::py_config(), unbuilt_clone(), choose)
  } else {
    c("R has found no Python that it can start.", advice_on_reticulate(), lasting_python)
  }
  paste(c(cause, advice), collapse = "\n")
}

advice_on_reticulate <- function() {
  if (utils::packageVersion("reticulate") < "1.29") {
    'reticulate 1.28 cannot start Python 3.12 or later. Update it: install.packages("reticulate")'
  }
}

lasting_python <- c(
  "Install pyde into a Python of your own, 3.11 or later. In a shell, in pyde's clone:",
  "  python3 -m venv ~/pyde-env && ~/pyde-env/bin/pip install .",
  '  echo "RETICULATE_PYTHON=$HOME/pyde-env/bin/python" >> ~/.Renviron',
  "Then start R again, in another folder."
)

advice_on_python <- function(config, clone, choose) {
  # From 1.41 on, reticulate makes such an environment if no Python is named.
  if (isTRUE(config$ephemeral)) {
    c(
      "No Python was named, so reticulate made a temporary one, which keeps nothing you install.",
      lasting_python
    )
  } else if (!is.null(clone)) {
    c(
      paste0("Python took pyde from the clone ", clone, ", where it is not built."),
      "That hides an installed pyde. Start R again in another folder, with the clone not in",
      "PYTHONPATH."
    )
  } else {
    c(
      paste("R uses", config$python, "and cannot import pyde-optimize there."),
      "Install pyde's wheel with that Python's pip, or choose a Python that has it.", choose
    )
  }
}

# Python looks in R's working folder first. NULL unless it finds pyde's bare sources.
unbuilt_clone <- function() {
  origin <- tryCatch(
    reticulate::import("importlib.util")$find_spec("pyde")$origin,
    error = function(error) NULL
  )
  package <- dirname(as.character(origin))
  is_bare <- length(list.files(package, "^_core\\..*(so|pyd)$")) == 0L
  if (is_bare && any(file.exists(file.path(package, "_core.pyx")))) normalizePath(dirname(package))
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
