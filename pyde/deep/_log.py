"""DEEP's log: a line of `name:value` fields per iteration."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._shared import read_text

MAX_BYTES = 1 << 30

_FIELD = re.compile(r"(?<!\S)(\w+(?:\[[0-9]+\])?):(\S+)")


class Record(NamedTuple):
    """The fields that every line has, by DEEP's names and in its order."""

    wtime: float
    tau: int
    freeze: int
    score: float
    fmean: float
    fmax: float
    L: int
    kounter: int
    cost: float

    def line(self, decimals: int, terms: Iterable[float], free: Mapping[int, float]) -> str:
        fields: dict[str, float] = self._asdict()
        fields |= {f"target[{n}]": float(value) for n, value in enumerate(terms)}
        fields |= {f"p[{i}]": float(value) for i, value in free.items()}
        words = [f"wtime:{int(fields.pop('wtime')):e}"]
        for name, value in fields.items():
            words.append(f"{name}:{value:.{0 if isinstance(value, int) else decimals}f}")
        return " ".join(words)


def read_log(path: str | os.PathLike[str]) -> list[dict[str, NDArray[np.float64]]]:
    """The runs in a log of DEEP's or pyde's, each as columns by field name.

    Every run appends to the log, so a new one begins where the count of evaluations falls or the
    fields change. Other lines, such as a banner or a line cut short, are passed over.
    """
    runs: list[list[dict[str, float]]] = []
    for line in read_text(path, limit=MAX_BYTES).split("\n"):
        try:
            row = {name: float(value) for name, value in _FIELD.findall(line)}
        except ValueError:
            continue
        if not row.keys() >= set(Record._fields):
            continue
        last = runs[-1][-1] if runs else {}
        if row.keys() < last.keys() and row["kounter"] >= last["kounter"]:
            continue
        if row.keys() != last.keys() or row["kounter"] < last["kounter"]:
            runs.append([])
        runs[-1].append(row)
    if not runs:
        raise ValueError(f"{os.fspath(path)} is not a log: no line has DEEP's fields, such as tau:")
    return [{name: np.array([row[name] for row in rows]) for name in rows[0]} for rows in runs]
