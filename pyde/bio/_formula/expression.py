"""A fitted formula as a tree, which becomes text, a SymPy expression or predictions."""

import keyword
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._shared import needs_extra
from ._native import Operation

FUNCTIONS = {
    name: Operation[name.upper()] for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs")
}

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_OPERATORS: dict[Operation, tuple[str, int, Callable[..., Any]]] = {
    Operation.ADD: (" + ", _SUM, operator.add),
    Operation.SUBTRACT: (" - ", _SUM, operator.sub),
    Operation.MULTIPLY: ("*", _PRODUCT, operator.mul),
    Operation.DIVIDE: ("/", _PRODUCT, operator.truediv),
    Operation.POWER: ("**", _POWER, operator.pow),
}


@dataclass(frozen=True)
class Expression:
    operation: Operation
    column: int = 0
    value: float = 0.0
    operands: tuple[Self, ...] = ()

    @classmethod
    def from_prefix(cls, nodes: Iterator[tuple[Operation, int, float]]) -> Self:
        operation, column, value = next(nodes)
        count = (operation >= Operation.NEGATE) + (operation >= Operation.ADD)
        return cls(operation, column, value, tuple(cls.from_prefix(nodes) for _ in range(count)))

    @property
    def nodes(self) -> int:
        return 1 + sum(operand.nodes for operand in self.operands)

    @property
    def columns(self) -> set[int]:
        if self.operation == Operation.VARIABLE:
            return {self.column}
        return {column for operand in self.operands for column in operand.columns}

    def rounded(self, digits: int) -> Self:
        if self.operation == Operation.COEFFICIENT:
            return replace(self, value=float(f"{self.value:.{digits}g}"))
        return replace(self, operands=tuple(operand.rounded(digits) for operand in self.operands))

    def predict(self, predictors: NDArray[np.float64]) -> NDArray[np.float64]:
        with np.errstate(all="ignore"):
            values = self._apply(predictors.T, np.float64, lambda name: getattr(np, name))
        return np.full(len(predictors), values, dtype=np.float64)

    def to_sympy(self, names: Sequence[str]) -> Any:
        with needs_extra("bio", "A SymPy formula"):
            import sympy
        return self._apply(
            [sympy.Symbol(name) for name in names],
            lambda value: sympy.sympify(_number_text(value)),
            lambda name: abs if name == "abs" else getattr(sympy, name),
        )

    def _apply(
        self, variables: Any, number: Callable[[float], Any], function: Callable[[str], Any]
    ) -> Any:
        if self.operation == Operation.VARIABLE:
            return variables[self.column]
        if not self.operands:
            return number(self.value)
        values = [operand._apply(variables, number, function) for operand in self.operands]
        if self.operation == Operation.NEGATE:
            return -values[0]
        if self.operation in _OPERATORS:
            return _OPERATORS[self.operation][2](*values)
        return function(self.operation.name.lower())(*values)

    def text(self, names: Sequence[str]) -> str:
        return self._text(names, _SUM)

    def _text(self, names: Sequence[str], least_binding: int) -> str:
        """In brackets, if it binds less tightly than its place needs."""
        binding = _ATOM
        if self.operation == Operation.VARIABLE:
            text = names[self.column]
            text = text if text.isidentifier() and not keyword.iskeyword(text) else f"`{text}`"
        elif not self.operands:
            text = _number_text(self.value)
            binding = _SIGN if text.startswith("-") else _ATOM
        elif self.operation == Operation.NEGATE:
            text, binding = "-" + self.operands[0]._text(names, _POWER), _SIGN
        elif self.operation not in _OPERATORS:
            text = f"{self.operation.name.lower()}({self.operands[0].text(names)})"
        else:
            sign, binding, _ = _OPERATORS[self.operation]
            associative = self.operation in (Operation.ADD, Operation.MULTIPLY)
            left = self.operands[0]._text(names, _ATOM if binding == _POWER else binding)
            right = self.operands[1]._text(names, binding if associative else binding + 1)
            if right.startswith("-") and binding == _SUM:
                sign, right = " - " if associative else " + ", right[1:]
            elif right.startswith("-"):
                right = f"({right})"
            text = left + sign + right
        return text if binding >= least_binding else f"({text})"


def _number_text(value: float) -> str:
    return repr(value).removesuffix(".0")
