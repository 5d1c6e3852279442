"""A grammar as the tables that the C decoder reads."""

import graphlib
import itertools
import math
from collections.abc import Sequence

from ._native import Operation
from .bnf import Symbol, parse_rules

MAX_CODON_VALUES = 360


class Grammar:
    """The fields are those of pyde_formula_grammar in csrc/bio/formula/formula.h."""

    def __init__(
        self,
        text: str,
        variables: Sequence[str],
        *,
        max_depth: int,
        max_nodes: int,
        source: str = "the grammar",
    ) -> None:
        named = parse_rules(text, variables, source)
        rules = list(named.values())
        alternatives = list(itertools.chain(*rules))
        symbols = list(itertools.chain(*alternatives))

        self.max_depth, self.max_nodes = min(max_depth, max_nodes), max_nodes
        self.first_alternative = list(itertools.accumulate(map(len, rules), initial=0))
        self.first_symbol = list(itertools.accumulate(map(len, alternatives), initial=0))
        self.numbers = [symbol.argument for symbol in symbols]
        self.symbols = [
            (operation, place if operation == Operation.NUMBER else argument, level)
            for place, (operation, argument, level) in enumerate(symbols)
        ]

        depths = range(self.max_depth + 1)
        self.rule_nodes = [[max_nodes + 1 for _ in depths] for _ in rules]
        order = _renaming_order(named, source)
        for depth, rule in itertools.product(depths, order):
            self.rule_nodes[rule][depth] = min(self._least_nodes(a, depth) for a in rules[rule])
        self.alternative_nodes = [[self._least_nodes(a, d) for d in depths] for a in alternatives]
        if self.rule_nodes[0][-1] > max_nodes:
            raise ValueError(
                f"{source} gives no formula within max_depth={max_depth} and "
                f"max_nodes={max_nodes}; raise them, or check that {next(iter(named))} can end"
            )

        leaves = (max_nodes + 1) // 2
        # An alternative that only names another rule takes a codon and adds no node.
        renames = any(first.operation == Operation.RULE for first, *_ in alternatives)
        self.genome_parts = (max_nodes + leaves * renames, leaves, leaves)
        # A multiple of every rule's length makes its alternatives equally likely.
        common = math.lcm(*map(len, rules))
        self.codon_values = min(common, max(MAX_CODON_VALUES, *map(len, rules)))

    def _least_nodes(self, alternative: list[Symbol], depth: int) -> int:
        too_many = self.max_nodes + 1
        if any(symbol.level >= depth for symbol in alternative):
            return too_many
        nodes = sum(
            self.rule_nodes[int(argument)][depth - level] if operation == Operation.RULE else 1
            for operation, argument, level in alternative
        )
        return min(nodes, too_many)


def _renaming_order(rules: dict[str, list[list[Symbol]]], source: str) -> list[int]:
    """An order in which <b> precedes <a> if <a> ::= <b>."""
    renamings = {
        rule: [int(first.argument) for first, *_ in options if first.operation == Operation.RULE]
        for rule, options in enumerate(rules.values())
    }
    try:
        return list(graphlib.TopologicalSorter(renamings).static_order())
    except graphlib.CycleError as error:
        circle = " ::= ".join(list(rules)[rule] for rule in reversed(error.args[1]))
        raise ValueError(f"{source} goes round in a circle: {circle}") from None
