"""The pages' plots. Each function writes an SVG file, and returns the Markdown that shows it."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ._report import PAGES

# Okabe and Ito's colours, which stay apart for the colour-blind. pyde's comes first.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
MARKERS = "os^Dv>"
WIDTH = 7.5

Values = Sequence[float]


def _plain(label: str) -> str:
    return label.replace("`", "").replace("*", "")


def _panels(height: float, rows: int = 1, columns: int = 1) -> list[Any]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return panels


def _legend(axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    axes.figure.legend(handles, labels, loc="outside upper center", ncols=5, frameon=False)


def _saved(axes: Any, name: str, caption: str) -> str:
    # Text stays text and ids stay fixed, so that a file is small and changes only with its data.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        axes.figure.savefig(PAGES / f"{name}.svg", metadata={"Date": None, "Creator": None})
    return f"![{_plain(caption)}]({name}.svg)"


def ratios(name: str, caption: str, values: Mapping[str, float]) -> str:
    """Bars that start at 1, on a logarithmic axis."""
    (axes,) = _panels(0.9 + 0.3 * len(values))
    lengths = np.array(list(values.values())) - 1
    axes.barh(list(map(_plain, values)), lengths, left=1, color=COLOURS[0])
    for place, value in enumerate(values.values()):
        axes.text(1.08 * max(value, 1), place, f"{value:.2f}", verticalalignment="center")
    axes.set(xscale="log", xlabel=caption, xlim=(0.5, 4 * max(values.values())))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    return _saved(axes, name, caption)


def strips(name: str, caption: str, panels: Mapping[str, Mapping[str, Values]]) -> str:
    """For each title, a row of dots per label, with a stroke at its mean."""
    height = sum(0.7 + 0.28 * len(rows) for rows in panels.values())
    for axes, (title, rows) in zip(_panels(height, len(panels)), panels.items(), strict=True):
        for place, values in enumerate(rows.values()):
            axes.plot(values, [place] * len(values), "o", color=COLOURS[0], alpha=0.45)
            axes.plot(np.mean(values), place, "|", color="black", markersize=14)
        axes.set_yticks(range(len(rows)), list(map(_plain, rows)))
        axes.set(title=_plain(title), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel(caption)
    return _saved(axes, name, caption)


def by_problem(
    name: str, caption: str, problems: Sequence[str], series: Mapping[str, Values], scale: str
) -> str:
    """A marker per problem and series. NaN leaves one out."""
    (axes,) = _panels(3.6)
    for k, (label, values) in enumerate(series.items()):
        places = np.arange(len(problems)) + 0.15 * (k - (len(series) - 1) / 2)
        style = dict(color=COLOURS[k], markersize=4 if len(problems) > 15 else 7)
        axes.plot(places, values, MARKERS[k], label=_plain(label), **style)
    axes.set_xticks(range(len(problems)), problems, fontsize=7 if len(problems) > 15 else 9)
    axes.set_xticks(np.arange(len(problems) - 1) + 0.5, minor=True)
    axes.tick_params(axis="x", which="both", length=0)
    axes.grid(axis="x", which="minor", color="0.9")
    axes.set(ylabel=caption, yscale=scale)
    _legend(axes)
    return _saved(axes, name, caption)


def curves(
    name: str,
    caption: str,
    panels: Mapping[str, Mapping[str, tuple[Values, Values]]],
    **settings: str,
) -> str:
    """For each title, a line per label. `settings` are those of every panel's axes."""
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    drawn = _panels(0.9 + 2.2 * rows, rows, columns)
    for axes, (title, lines) in zip(drawn, panels.items(), strict=False):
        for k, (label, line) in enumerate(lines.items()):
            axes.plot(*line, color=COLOURS[k], label=_plain(label))
        axes.set(**settings)
        axes.set_title(title, fontsize=9)
    axes.figure.supylabel(caption, fontsize=10)
    _legend(axes)
    return _saved(axes, name, caption)


def against_print(name: str, caption: str, panels: Mapping[str, Mapping[str, Any]]) -> str:
    """For each title and label, (printed, ours) on logarithmic axes. They agree on the diagonal."""
    for axes, (title, series) in zip(_panels(3.8, 1, len(panels)), panels.items(), strict=True):
        for k, (label, pair) in enumerate(series.items()):
            axes.loglog(*pair, MARKERS[k], color=COLOURS[k], label=label, markersize=4, alpha=0.7)
        ends = min(axes.get_xlim() + axes.get_ylim()), max(axes.get_xlim() + axes.get_ylim())
        axes.plot(ends, ends, color="0.6", linewidth=0.8, zorder=0)
        axes.set(xlabel=f"{caption}, printed", ylabel="ours", title=title, xlim=ends, ylim=ends)
    _legend(axes)
    return _saved(axes, name, caption)
