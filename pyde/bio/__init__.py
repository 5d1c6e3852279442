"""Biological applications of the optimizer. They need pyde's `bio` extra."""

from importlib import import_module
from typing import Any

from .._extras import needs_extra

# Each name's module is imported on first use, so that one application loads no other's libraries.
_MODULES: dict[str, str] = {
    "FoldResult": "_protein.result",
    "FormulaResult": "_formula.result",
    "MarkerSelection": "_genomics.markers",
    "TrainingSelection": "_genomics.training",
    "cv_accuracy": "_genomics.markers",
    "fit_formula": "_formula.fit",
    "fold_protein": "_protein.fold",
    "restraints_from_structure": "_protein.restraints",
    "score_training_set": "_genomics.training",
    "select_markers": "_genomics.markers",
    "select_training_set": "_genomics.training",
}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with needs_extra("bio", f"pyde.bio.{name}"):
        return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
