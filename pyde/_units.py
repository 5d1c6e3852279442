"""Numbers that carry units. NumPy would drop the unit, and so take 0.5 km for less than 1 m."""

import reprlib
from collections import deque
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

_PLAIN = frozenset({float, int, bool, np.float64, type(None)})
_NESTS = frozenset({list, tuple})

# By the method that tells each library's quantities: pint, astropy and unyt, quantities.
_CONVERSIONS = {
    "m_as": 'value.m_as("{}")',
    "to_value": 'value.to_value("{}")',
    "rescale": 'value.rescale("{}").magnitude',
}


def without_units(value: Any, source: str) -> Any:
    """Dimensionless quantities become plain numbers, at any depth, and others are refused.
    `source` begins the message, as in "x0 holds"."""
    if type(value) in _PLAIN:
        return value
    if type(value) is np.ndarray:
        if not value.dtype.hasobject:
            return value
        plain = np.empty(value.size, object)
        for index, item in enumerate(value.flat):
            plain[index] = without_units(item, source)
        return plain.reshape(value.shape)
    if type(value) in _NESTS and _is_plain(value):
        return value
    if (unit := _unit_of(value)) is not None:
        return _dimensionless(value, unit, source)
    if isinstance(value, (list, tuple, deque)):
        return [without_units(item, source) for item in value]
    if type(value).__name__ == "DataArray":  # xarray's may wrap a quantity
        return without_units(value.data, source)
    return value


def _is_plain(items: Any) -> bool:
    """A level at a time, since a call for each number would slow long lists."""
    return _PLAIN.issuperset(map(type, items)) or (
        _NESTS.issuperset(map(type, items))
        and _PLAIN.issuperset(map(type, chain.from_iterable(items)))
    )


def _unit_of(value: Any) -> Any:
    """Not by getattr alone, since a table also offers its labels as attributes."""
    if isinstance(value, np.timedelta64):  # an integer, to NumPy
        return np.datetime_data(value.dtype)[0]
    for name in ("units", "unit"):
        if hasattr(type(value), name) or name in getattr(value, "__dict__", ()):
            unit = getattr(value, name, None)
            return None if isinstance(unit, str) and not unit else unit
    return None


def _dimensionless(value: Any, unit: Any, source: str) -> Any:
    """Angles and decibels are refused too, since either number may be meant."""
    method = next((name for name in _CONVERSIONS if hasattr(value, name)), None)
    with suppress(Exception):  # each library has its own error for a failed conversion
        if method == "m_as" and value.unitless and type(value)(0, unit).m_as("") == 0:
            return value.m_as("")
        if method == "to_value":
            return value.to_value("")
        if method == "rescale" and all(
            part.simplified.dimensionality or part.symbol == "%" for part in value.dimensionality
        ):
            return value.rescale("dimensionless").magnitude
    name = value.dimensionality.string if method == "rescale" else unit
    how = f", as in {_CONVERSIONS[method].format(name)}" if method else ""
    raise TypeError(
        f"{source} {reprlib.repr(value)}, which has the unit {name}; pyde takes plain numbers, so "
        f"convert all of them to one unit and leave it off{how}"
    )
