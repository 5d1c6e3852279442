pyde_native <- function(symbol, data = NULL) {
  if (inherits(symbol, c("CRoutine", "CallRoutine", "FortranRoutine", "ExternalRoutine"))) {
    refuse(
      "'", symbol$name, "' is registered for .C, .Call, .Fortran or .External; an objective must ",
      "be a plain double f(const double *x, int n, void *data)"
    )
  }
  address <- if (inherits(symbol, "NativeSymbolInfo")) symbol$address else symbol
  if (!inherits(address, "NativeSymbol") || typeof(address) != "externalptr") {
    refuse("symbol = ", shown(symbol), " must be what getNativeSymbolInfo() returns")
  }
  if (!typeof(data) %in% c("NULL", "double", "integer", "logical", "raw", "externalptr")) {
    refuse("data = ", shown(data), " must be a numeric or raw vector, or an external pointer")
  }
  structure(list(address = address, data = data), class = "pyde_native")
}

is_compiled <- function(fn) inherits(fn, c("pyde_native", "NativeSymbolInfo", "NativeSymbol"))

as_native <- function(fn) if (inherits(fn, "pyde_native")) fn else pyde_native(fn)

live_address <- function(pointer, what) {
  address <- .Call(C_pointer_address, pointer)
  if (address == "0") {
    refuse(what, " is a null pointer, as it is after saving it or unloading its library; get it again")
  }
  address
}

native_for_python <- function(native) {
  described <- list(address = live_address(native$address, "the compiled function"))
  if (typeof(native$data) == "externalptr") {
    described$pointer <- live_address(native$data, "data")
  } else if (!is.null(native$data)) {
    described$data <- writeBin(as.vector(unclass(native$data)), raw())
  }
  described
}
