"""Converts between the flat points of the C core and the points that Python code sees."""

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._numbers import Floats, as_floats, is_number, shown
from .._units import without_units
from .variables import Choice, Integer, Permutation, Real, Subset, Variable


class Kind(enum.IntEnum):
    """pyde_kind"""

    REAL = 0
    LOG_REAL = 1
    INTEGER = 2
    SUBSET = 3
    PERMUTATION = 4


_PYDE_VARIABLE = np.dtype([("kind", "i4"), ("items", "i4"), ("low", "f8"), ("high", "f8")])
_NO_MEMBER = -1.0  # fills the places that a small subset leaves free


def _table_row(variable: Variable) -> tuple[int, int, float, float]:
    match variable:
        case Real(low, high, log):
            return Kind.LOG_REAL if log else Kind.REAL, 0, low, high
        case Integer(low, high):
            return Kind.INTEGER, 0, low, high
        case Choice(options):
            return Kind.INTEGER, 0, 0, len(options) - 1
        case Subset():
            return Kind.SUBSET, variable._items, *variable._sizes
        case Permutation(n):
            return Kind.PERMUTATION, n, 0, 0


def variable_table(variables: Sequence[Variable]) -> NDArray[Any]:
    return np.array([_table_row(variable) for variable in variables], _PYDE_VARIABLE)


def _length(variable: Variable) -> int:
    if isinstance(variable, Subset):
        return variable._sizes[1]
    return variable.n if isinstance(variable, Permutation) else 1


class Space(ABC):
    table: NDArray[Any]  # of pyde_variable
    dimension: int
    names: Sequence[Any] = ()  # of the variables, if they have any

    @abstractmethod
    def present(self, point: Floats) -> Any: ...

    @abstractmethod
    def present_all(self, points: Floats) -> Any:
        """A matrix where the points allow one, else a list."""

    @abstractmethod
    def flatten_starts(self, x0: Any) -> Floats:
        """One point or several, as the rows of a matrix. The core checks the values."""

    @property
    def presenter(self) -> Callable[[Floats], Any] | None:
        """`present`, or None where it would change nothing."""
        return self.present

    @property
    def is_numeric(self) -> bool:
        """Whether each number of the flat point is a real or an integer variable."""
        return True

    @property
    def owners(self) -> NDArray[np.intp]:
        """The index of the variable that each number of the flat point belongs to."""
        return np.arange(self.dimension)

    def name_of_column(self, column: int) -> str:
        return self.name_of(int(self.owners[column]))

    def name_of(self, index: int) -> str:
        if self.names:
            return f"variable {self.names[index]!r}"
        return f"variable {index} (bounds[{index}])"


class VectorSpace(Space):
    def __init__(self, table: NDArray[Any], names: Sequence[str] = ()) -> None:
        self.table, self.names = table, names
        self.dimension = len(table)

    def present(self, point: Floats) -> Floats:
        return point

    def present_all(self, points: Floats) -> Floats:
        return points

    @property
    def presenter(self) -> None:
        return None

    def flatten_starts(self, x0: Any) -> Floats:
        starts = as_floats(x0, "x0 holds")
        if starts is None or starts.ndim > 2 or np.atleast_1d(starts).shape[-1] != self.dimension:
            raise ValueError(
                f"x0={shown(x0)} must be a point of {self.dimension} numbers, or one per row"
            )
        return starts.reshape(-1, max(self.dimension, 1))


class MixedSpace(Space):
    def __init__(
        self,
        variables: Sequence[Variable],
        form: Literal["lone", "list", "dict"],
        names: Sequence[Any] = (),
    ) -> None:
        self.variables, self.form, self.names = variables, form, names
        self.table = variable_table(variables)
        self.spans: list[slice] = []
        self.dimension = 0
        for variable in variables:
            self.spans.append(slice(self.dimension, self.dimension + _length(variable)))
            self.dimension = self.spans[-1].stop
        self._firsts = np.array([span.start for span in self.spans], np.intp)
        self._not_real = [i for i, each in enumerate(variables) if not isinstance(each, Real)]

    @property
    def is_numeric(self) -> bool:
        return all(isinstance(variable, (Real, Integer)) for variable in self.variables)

    @property
    def owners(self) -> NDArray[np.intp]:
        return np.searchsorted(self._firsts, np.arange(self.dimension), side="right") - 1

    def present(self, point: Floats) -> Any:
        if self.form == "lone":
            return _present(self.variables[0], point, self.spans[0])
        values = point[self._firsts].tolist()
        for index in self._not_real:
            values[index] = _present(self.variables[index], point, self.spans[index])
        return dict(zip(self.names, values, strict=True)) if self.form == "dict" else values

    def present_all(self, points: Floats) -> Any:
        match self.variables[0] if self.form == "lone" else None:
            case Real():
                return points[:, 0]
            case Integer():
                return points[:, 0].astype(np.int64)
            case Permutation() | Subset(n=int(), size=int()):
                return points.astype(np.int64)
        return [self.present(point) for point in points]

    def flatten_starts(self, x0: Any) -> Floats:
        try:
            return np.array([self._flatten(x0)])
        except ValueError as as_one_point:
            try:
                if _is_series(x0) and len(x0):
                    return np.array([self._flatten(point) for point in x0])
            except ValueError as as_several:
                if all(isinstance(point, Mapping) for point in x0):
                    raise as_several from None
            raise as_one_point from None

    def _flatten(self, point: Any) -> list[float]:
        if self.form == "lone":
            values = [point]
        elif self.form == "dict":
            if not isinstance(point, Mapping) or set(point) != set(self.names):
                raise ValueError(f"x0={shown(point)} must be a dict with the keys {self.names}")
            values = [point[name] for name in self.names]
        elif _is_series(point) and len(point) == len(self.variables):
            values = list(point)
        else:
            raise ValueError(f"x0={shown(point)} must list {len(self.variables)} values")
        flat = []
        for index, (variable, value) in enumerate(zip(self.variables, values, strict=True)):
            numbers = _numbers_of(variable, value)
            if numbers is None:
                raise ValueError(
                    f"{self.name_of(index)}: x0 gives it {shown(value)}, "
                    f"which is no value of {shown(variable)}"
                )
            flat += numbers
        return flat


def _present(variable: Variable, point: Floats, span: slice) -> Any:
    if isinstance(variable, Real):
        return point.item(span.start)
    if isinstance(variable, Integer):
        return int(point.item(span.start))
    if isinstance(variable, Choice):
        return variable.options[int(point.item(span.start))]
    members = point[span].astype(np.int64)
    if isinstance(variable, Permutation):
        return members
    if members[-1] < 0:
        members = members[members >= 0]
    labels = variable._labels
    return members if labels is None else [labels[member] for member in members.tolist()]


def _is_series(value: Any) -> bool:
    return isinstance(value, (list, tuple, range)) or getattr(value, "ndim", 0) > 0


def _index_of(value: Any, options: Sequence[Any]) -> int | None:
    """The very object comes first, because 1, 1.0 and True are equal."""
    for index, option in enumerate(options):
        if option is value:
            return index
    for index, option in enumerate(options):
        arrays = isinstance(option, np.ndarray) or isinstance(value, np.ndarray)
        equal = np.array_equal(option, value) if arrays else option == value
        if isinstance(equal, (bool, np.bool_)) and equal:
            return index
    return None


def _indices_of(chosen: Any, labels: Sequence[Any]) -> list[int | None]:
    try:
        indices = {label: index for index, label in enumerate(labels)}
        return [indices.get(label) for label in chosen]
    except TypeError:  # some are unhashable
        return [_index_of(label, labels) for label in chosen]


def _numbers_of(variable: Variable, value: Any) -> list[float] | None:
    if isinstance(variable, (Real, Integer)):
        value = without_units(value, "x0 holds")
        return [float(value)] if is_number(value) else None
    if isinstance(variable, Choice):
        index = _index_of(value, variable.options)
        return None if index is None else [float(index)]
    is_set = isinstance(variable, Subset) and isinstance(value, (set, frozenset))
    if not (is_set or _is_series(value)):
        return None
    labels = variable._labels if isinstance(variable, Subset) else None
    members: list[Any] = _indices_of(value, labels) if labels else list(value)
    unused = _length(variable) - len(members)
    if unused < 0 or not all(is_number(member) and member >= 0 for member in members):
        return None
    ordered = sorted(members) if isinstance(variable, Subset) else members
    return [*map(float, ordered), *[_NO_MEMBER] * unused]
