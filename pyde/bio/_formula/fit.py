"""Symbolic regression by grammatical evolution."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._shared import as_count
from .._options import search_options
from .._output import output_folder
from .._runs import Runs
from .._tables import read_lines
from ._native import MAX_NODES
from .data import read_observations
from .expression import Expression
from .grammar import Grammar
from .result import FormulaResult
from .search import Search

DEFAULT_MAX_EVALS = 30_000
# For method="de". A codon is a label, so what helps is to redraw a few of the best genome's.
PARTS = {"strategy": "best2", "F": (0.5, 1.0), "CR": 0.2, "repair": "resample", "popsize": 40}

DEFAULT_GRAMMAR = """
<formula> ::= <const> + <sum>
<sum>     ::= <const> * <e> | <const> * <e> + <sum>
<e>       ::= <var> | <var> | <var> | <var> + <const> | <var> ^ <const> | log(<var>)
            | <e> + <e> | <var> + <const> * <e> | <e> + <const> * <var> | <e> * <e> | <e> * <var>
            | <e> / <var> | <e> / (<e> + <const>) | 1 / (<e> + <const>)
            | exp(<const> * <e>) | tanh(<const> * <e>)
"""


def fit_formula(
    data: Any,
    target: Any,
    predictors: str | Sequence[str] | None = None,
    *,
    grammar: str | os.PathLike[str] | None = None,
    max_nodes: int = 25,
    max_depth: int = 10,
    folds: Any = 10,
    output: str | os.PathLike[str] | None = None,
    method: str = "de",
    max_evals: int | None = None,
    seed: int | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Any,
) -> FormulaResult:
    """Searches for a short formula that gives the target from the predictors.

    Parameters
    ----------
    data
        A CSV or TSV file (gzipped or not), a data frame, a dict of columns or a matrix.
    target
        A column's name, or a value per row.
    predictors
        The columns that the formula may use; by default all the other numeric ones. For a matrix,
        the names of its columns.
    grammar
        Rules in Backus-Naur form, as text or a file.
    max_nodes, max_depth
        Bounds on the formula's tree. Each operator, function, variable and number is a node.
    folds
        A number of random folds, a label per row, or the name of a column of labels. The whole
        search is repeated without each fold. 0 skips the cross-validation.
    output
        A folder for the tables and the plot. It is also written after an interrupt.
    method, max_evals, seed, progress, checkpoint, **options
        As in `pyde.optimize`. A budget holds for each search; the default is 30,000 evaluations.
    """
    options |= {"method": method, "max_evals": max_evals, "progress": progress}
    options = search_options(PARTS | options if method == "de" else options, DEFAULT_MAX_EVALS)
    observations = read_observations(data, target, predictors, folds)
    text, source = _grammar_text(grammar)
    rules = Grammar(
        text,
        observations.names,
        max_depth=as_count("max_depth", max_depth, 1),
        max_nodes=as_count("max_nodes", max_nodes, 1, MAX_NODES),
        source=source,
    )
    labels = observations.folds
    runs = Runs(seed, checkpoint)
    runs.claim(observations.predictors, observations.target, labels, vars(rules))
    if output is not None:
        output_folder(output)

    formulas: list[Expression] = []
    held_out = [] if labels is None else np.unique(labels).tolist()
    nfev = 0

    def report() -> FormulaResult:
        by_fold = dict(zip(held_out, formulas[1:], strict=False))
        result = FormulaResult(observations, formulas[0], by_fold, seed=runs.seed, nfev=nfev)
        if output is not None:
            result.save(output)
        return result

    everywhere = np.ones(len(observations.target), dtype=bool)
    for index, rows in enumerate([everywhere, *(labels != label for label in held_out)]):
        search = Search(rules, observations, np.flatnonzero(rows))
        try:
            found = search.run(**options, **runs.options(index))
        except BaseException as error:
            if (partial := getattr(error, "result", None)) is not None:
                nfev += partial.nfev
                if not formulas and (best := search.best_formula(partial)):
                    formulas.append(best)
                vars(error)["result"] = report() if formulas else None
            raise
        if not (best := search.best_formula(found)):
            raise ValueError(
                f"none of {found.nfev} formulas from {source} is finite over the whole range of "
                "the predictors; look for a division by, or a logarithm of, a range that holds 0"
            )
        formulas.append(best)
        nfev += found.nfev
    return report()


def _grammar_text(grammar: str | os.PathLike[str] | None) -> tuple[str, str]:
    """The rules, and what messages call them."""
    if grammar is None:
        return DEFAULT_GRAMMAR, "the default grammar"
    if isinstance(grammar, str) and "<" in grammar:
        return grammar, "the grammar"
    return "".join(read_lines(grammar)), os.fspath(grammar)
