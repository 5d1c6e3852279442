"""Making and saving figures, for `pyde.plot` and the applications."""

import os
from typing import Any

from .extras import needs_extra
from .files import replacing


def new_figure(width: float, height: float) -> Any:
    """A matplotlib figure, in inches, that needs no display and leaves pyplot's state alone."""
    with needs_extra("plot", "Plotting"):
        from matplotlib.figure import Figure
    return Figure(figsize=(width, height), layout="constrained")


def plot_text(text: str) -> str:
    """A user's text as a label: matplotlib would take dollar signs for mathematics."""
    return text.replace("$", r"\$")


def write_figure(path: str | os.PathLike[str], figure: Any) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150)
