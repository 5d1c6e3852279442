"""The one writer of result tables."""

import csv
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._shared import replacing
from ._cells import FORMULA_STARTS


def output_folder(path: str | os.PathLike[str]) -> Path:
    """Makes the folder. Call it before a long run too, so that a wrong path fails at once."""
    folder = Path(path)
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"the output folder {str(folder)!r} is a file")
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise PermissionError(f"the output folder {str(folder)!r} is not writable")
    return folder


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return "NA"
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float | np.number):
        return str(value)
    # A spreadsheet would run such text as a formula. pyde's reader takes the quote off again.
    text = str(value)
    return f"'{text.strip()}" if text.lstrip().startswith(FORMULA_STARTS) else text


def write_table(path: str | os.PathLike[str], columns: Mapping[str, Iterable[Any]]) -> None:
    """Writes a dict of columns, or a data frame without its index, as UTF-8 CSV."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        plain = csv.writer(file, lineterminator="\n")
        # For a spreadsheet that splits at semicolons or tabs, and would find a formula after one.
        quoted = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for row in [list(columns), *zip(*(values for _, values in columns.items()), strict=True)]:
            cells = [_cell(value) for value in row]
            risky = any(mark in cell for cell in cells for mark in ";\t\r")
            (quoted if risky else plain).writerow(cells)
