"""Numbers as users give and return them."""

import numbers
import reprlib
from collections.abc import Iterator
from contextlib import suppress
from os import urandom
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._units import without_units

Floats = NDArray[np.float64]

LARGEST_COUNT = 2**63 - 1
LARGEST_SEED = 2**64 - 1


def new_seed() -> int:
    return int.from_bytes(urandom(4)) >> 1  # R's integers fit


def shown(value: object) -> str:
    """A repr that is short enough for a message."""
    text = repr(value) if isinstance(value, np.ndarray) else reprlib.repr(value)
    return text if len(text) <= 120 else text[:117] + "..."


def is_number(value: object) -> bool:
    return isinstance(value, (float, int, numbers.Real)) and not isinstance(value, bool)


def as_real(name: str, value: Any) -> float:
    value = without_units(value, f"{name} is")
    if not is_number(value):
        raise TypeError(f"{name}={shown(value)} must be a number")
    if value != value:
        raise ValueError(f"{name}={value} must be a number, not NaN")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name}={shown(value)} is too large for a float") from None


class NoCountError(TypeError, ValueError):
    """Callers of `optimize` catch it as the first, and those of `pyde.bio` as the second."""


def as_count(name: str, value: Any, least: int = 0, most: int = LARGEST_COUNT) -> int:
    """Takes whole floats too: R has few integers, and 1e4 reads better than 10000."""
    value = without_units(value, f"{name} is")
    if not is_number(value):
        raise NoCountError(f"{name}={shown(value)} must be a whole number")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name}={value} must be a whole number")
    if not least <= int(value) <= most:
        allowed = f"at least {least}" if value < least else f"at most {most}"
        raise ValueError(f"{name}={value} must be {allowed}")
    return int(value)


def as_flag(name: str, value: Any) -> bool:
    if isinstance(value, (bool, np.bool_)) or (is_number(value) and value in (0, 1)):
        return bool(value)
    raise TypeError(f"{name}={shown(value)} must be True or False")


def _unmasked(value: Any) -> Any:
    """NaN for what is masked. NumPy drops the masks of the arrays in a list."""
    if hasattr(value, "_mask") and isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(float), np.nan) if value.dtype.kind in "fiubO" else None
    if isinstance(value, (list, tuple)) and value and not isinstance(value[0], (float, int)):
        return [_unmasked(item) for item in value]
    return value


def _is_real(item: Any) -> bool:
    return hasattr(item, "__float__") and not isinstance(item, (np.complexfloating, str))


def _is_pandas_na(item: Any) -> bool:
    return type(item).__name__ == "NAType"


def as_floats(
    value: Any, source: str = "pyde was given", takes_flags: bool = True
) -> Floats | None:
    """None unless it holds only real numbers. NumPy alone would take None and "1.5" as well.
    `source` begins the refusal of a value with a unit."""
    value = _unmasked(without_units(value, source))
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, OverflowError):
        return None
    if array.dtype.kind == "O":
        array = without_units(array, source)  # such as those in a column of pandas
        if not all(map(_is_real, array.flat)):
            array = np.where(np.vectorize(_is_pandas_na)(array), np.nan, array)
        if not all(map(_is_real, array.flat)):
            return None
    elif array.dtype.kind not in ("fiub" if takes_flags else "fiu"):
        return None
    try:
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        return None


def _wanted(outputs: int) -> str:
    return "one number" if outputs == 1 else f"{outputs} numbers (the value, then each penalty)"


def read_return(
    returned: Any,
    outputs: int,
    source: str = "the objective returned",
    rule: str = "it must return",
) -> Floats:
    """What an objective returned for one point."""
    values = None if outputs == 1 and isinstance(returned, tuple) else as_floats(returned, source)
    if values is not None and values.ndim == 0 and np.isnan(values):
        return np.full(outputs, np.nan)
    if values is None or values.size != outputs:
        raise TypeError(
            f"{source} {shown(returned)}; {rule} {_wanted(outputs)}, with NaN for a failed "
            "evaluation"
        )
    return values.reshape(-1)


def read_batch(returned: Any, count: int, outputs: int, source: str) -> Floats:
    """The values of `count` points, flat."""
    if isinstance(returned, Iterator):
        returned = list(returned)
    values = as_floats(returned, source)
    if isinstance(returned, list) and (values is None or values.ndim != min(outputs, 2)):
        with suppress(TypeError):  # each in its own form, such as a bare NaN beside penalties
            values = np.array([read_return(each, outputs) for each in returned])
    if values is None:
        raise TypeError(f"{source} {shown(returned)}; only numbers are allowed, NaN for a failure")
    shapes = [(count, outputs), *[(count,)] * (outputs == 1), *[()] * (count * outputs == 1)]
    if values.shape not in shapes:
        raise ValueError(
            f"{source} values of shape {values.shape} for {count} points; "
            f"each point, one per row, needs {_wanted(outputs)}"
        )
    return values.reshape(-1)


def read_residuals(returned: Any, source: str = "the objective returned") -> Floats:
    """Those of one point, in the shape that they came in."""
    residuals = as_floats(returned, source)
    if residuals is None or not residuals.size:
        raise TypeError(
            f"{source} {shown(returned)}; a fit needs the residuals as one array or list of real "
            "numbers, or NaN for a failed evaluation"
        )
    return residuals


def read_residual_rows(returned: Any, count: int, source: str) -> list[Floats]:
    """Those of `count` points. In a list, each may have its own form, such as a bare NaN."""
    if isinstance(returned, (list, tuple, Iterator)):
        rows = [read_residuals(row, f"{source} the row") for row in returned]
        given = f"{len(rows)} rows"
    else:
        values = read_residuals(returned, source)
        if values.ndim == 0:
            values = np.full(count if np.isnan(values) else 1, values)
        rows = [values[k, ...] for k in range(len(values))] if len(values) == count else []
        given = f"residuals of shape {values.shape}"
    if len(rows) != count:
        raise ValueError(f"{source} {given} for {count} points; each point needs a row of them")
    return rows
