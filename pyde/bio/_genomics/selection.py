"""What a choice of markers and a choice of training lines have in common: tables and a plot."""

import os
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._shared import Result, new_figure, write_figure
from .._output import output_folder, write_table
from .panel import InputReport
from .ridge import Array


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    accuracy: float
    accuracy_all: float
    accuracy_random: Array
    frequency: pd.Series
    summary: pd.DataFrame
    runs: list[Result]
    seed: int
    input: InputReport

    _member: ClassVar[str]  # "marker" or "line"
    _accuracy_name: ClassVar[str]

    def _chosen(self) -> list[Any]:
        raise NotImplementedError

    def _value_name(self) -> str:
        raise NotImplementedError

    def _tables(self) -> dict[str, Any]:
        frequency = self.frequency.sort_values(ascending=False, kind="stable")
        histories = [pd.DataFrame(run.history)[["nfev", "best", "mean"]] for run in self.runs]
        return {
            f"selected_{self._member}s": {self._member: self._chosen()},
            "summary": self.summary.reset_index(),
            "frequency": {
                self._member: frequency.index,
                "frequency": frequency,
                "selected": frequency.index.isin(self._chosen()),
            },
            "runs": {
                "seed": [run.seed for run in self.runs],
                "size": [len(run.x) for run in self.runs],
                "value": [run.fun for run in self.runs],
                "nfev": [run.nfev for run in self.runs],
                "stop": [run.stop for run in self.runs],
            },
            "history": pd.concat(
                history.assign(seed=run.seed)
                for history, run in zip(histories, self.runs, strict=True)
            ),
        }

    def to_dict(self) -> dict[str, Any]:
        """The selection, its summary, its seed and the report on the input, as plain values."""
        return {
            f"{self._member}s": self._chosen(),
            "summary": self.summary.to_dict("index"),
            "seed": self.seed,
            "nfev": sum(run.nfev for run in self.runs),
            "input": asdict(self.input),
        }

    def __repr__(self) -> str:
        runs = "1 run" if len(self.runs) == 1 else f"the best of {len(self.runs)} runs"
        heading = (
            f"{len(self._chosen())} of {len(self.frequency)} {self._member}s, from {runs} "
            f"({sum(run.nfev for run in self.runs):,} evaluations, seed {self.seed})"
        )
        shown = self.summary.dropna(axis="columns", how="all").rename_axis(None)
        return f"{heading}\n{shown.to_string(float_format='{:.4f}'.format, na_rep='')}"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the tables as CSV files, and the plot, into a folder."""
        path = output_folder(folder)
        for name, columns in self._tables().items():
            write_table(path / f"{name}.csv", columns)
        write_figure(path / "selection.png", self.plot())

    def plot(self) -> Any:
        """A matplotlib figure of the search, the accuracies and the frequencies."""
        panels = [self._plot_search]
        if not np.isnan(self.accuracy):
            panels.append(self._plot_accuracy)
        panels.append(self._plot_frequency)
        figure = new_figure(4 * len(panels), 3.4)
        for draw, axes in zip(panels, figure.subplots(1, len(panels)), strict=True):
            draw(axes)
            axes.spines[["top", "right"]].set_visible(False)
        return figure

    def _plot_search(self, axes: Any) -> None:
        for run in reversed(self.runs):
            axes.plot(run.history["nfev"], run.history["best"], color="C0", alpha=0.7)
        axes.set(xlabel="evaluations", ylabel=self._value_name(), title="Search")
        axes.locator_params(axis="x", nbins=5)

    def _plot_accuracy(self, axes: Any) -> None:
        spread = np.linspace(-0.15, 0.15, len(self.accuracy_random))
        axes.plot(0, self.accuracy, "o", color="C0", markersize=9)
        axes.plot(1 + spread, self.accuracy_random, "o", color="0.6", markersize=5)
        axes.plot(2, self.accuracy_all, "o", color="C1", markersize=9)
        axes.set_xticks([0, 1, 2], ["selected", "random", "all"])
        axes.set(xlim=(-0.5, 2.5), ylabel="correlation", title=self._accuracy_name)

    def _plot_frequency(self, axes: Any) -> None:
        edges = np.arange(len(self.frequency) + 1) + 0.5
        axes.stairs(self.frequency.to_numpy(), edges, fill=True, color="C0")
        axes.set(xlabel=f"{self._member}, in the order given", ylabel="share of the runs")
        axes.set(ylim=(0, 1.02), title="Frequency of selection")


def comparison(size: int, members: int, **columns: tuple[float, Any, float]) -> pd.DataFrame:
    """A table from each measure of the selected subset, of the random ones and of all members."""
    table: dict[str, Any] = {"size": [size, size, members]}
    for name, (selected, random, everything) in columns.items():
        table[name] = [selected, np.mean(random), everything]
        if np.size(random) > 1:
            table[f"{name}_sd"] = [np.nan, np.std(random, ddof=1), np.nan]
    return pd.DataFrame(table, index=pd.Index(["selected", "random", "all"], name="set"))
