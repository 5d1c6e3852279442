"""The one reader of tables as people save them: CSV, TSV or aligned text, gzipped or not."""

import csv
import gzip
import os
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._shared import decode
from ._cells import decimal_mark, is_missing, is_number, tidy, to_number

SEPARATORS = "\t;, "  # in order of preference, as a file with semicolons has decimal commas too
SAMPLE_ROWS = 40
SUMMARY_ROW = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)

Row = tuple[int, list[str]]  # line number and cells


def listing(names: Iterable[object], most: int = 8) -> str:
    """The first few names, for a message."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def repeated(names: Iterable[str]) -> list[str]:
    return [name for name, times in Counter(names).items() if times > 1]


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text. A column is given by its name, in any letter case, or its position.

    Each distinct cell is stored and parsed once, which keeps a genotype table small and quick.
    """

    source: str  # what messages call the table
    names: tuple[str, ...]  # "" for a column with no name, such as R's row names
    cells: Sequence[str]
    codes: NDArray[np.int32]  # rows x columns, indices into cells
    lines: Sequence[int]  # each row's line in the file; empty for a data frame
    mark: str = "."

    def __len__(self) -> int:
        return len(self.codes)

    def where(self, row: int) -> str:
        """The place of a row, to begin a message with."""
        place = f"line {self.lines[row]}" if self.lines else f"row {row + 1}"
        return f"{self.source}, {place}"

    def matches(self, name: str) -> list[int]:
        name = tidy(name)
        exact = [i for i, own in enumerate(self.names) if own == name]
        return exact or [i for i, own in enumerate(self.names) if own.casefold() == name.casefold()]

    def position(self, column: str | int) -> int:
        if not isinstance(column, str):
            return column
        found = self.matches(column)
        if len(found) != 1:
            fault = f"{len(found)} columns named" if found else "no column"
            raise ValueError(
                f"{self.source} has {fault} {column!r}; its columns are {listing(self.names, 20)}"
            )
        return found[0]

    def text(self, column: str | int) -> list[str]:
        return [self.cells[code] for code in self.codes[:, self.position(column)]]

    def is_numeric(self, column: str | int) -> bool:
        """Whether most of a column's values are numbers; `numbers` then names any that is not."""
        given = [cell for cell in self.text(column) if not is_missing(cell)]
        return 2 * sum(map(is_number, given)) > len(given)

    def numbers(
        self, columns: Iterable[str | int], dtype: type[np.floating[Any]] = np.float64
    ) -> NDArray[Any]:
        """The columns as a matrix of finite numbers, with NaN for missing values."""
        positions = [self.position(column) for column in columns]
        codes = self.codes[:, positions]
        used = np.zeros(len(self.cells), dtype=bool)
        for row_codes in codes:
            used[row_codes] = True
        values = np.full(len(self.cells), np.nan, dtype=dtype)
        for code in np.flatnonzero(used).tolist():
            try:
                values[code] = to_number(self.cells[code], self.mark)
            except ValueError as error:
                row, column = np.argwhere(codes == code)[0]
                raise ValueError(
                    f"{self.where(row)}, column {self.names[positions[column]]!r}: "
                    f"{self.cells[code]!r} {error}"
                ) from None
        return values[codes]


def read_table(source: Any, *, what: str = "the table", default_names: Sequence[str] = ()) -> Table:
    """Reads a file, a data frame or a dict of columns.

    `what` stands in messages for a table that is no file. A file needs a header row, unless
    `default_names` says what its columns are without one.
    """
    if isinstance(source, str | os.PathLike):
        return _from_text(read_lines(source), os.fspath(source), default_names)
    if not hasattr(source, "items"):
        raise TypeError(
            f"{what} must be a file's path, a data frame or a dict of columns, "
            f"not {type(source).__name__}"
        )
    return _from_columns(source, what)


def read_lines(path: str | os.PathLike[str]) -> list[str]:
    """The lines of a text file, gzipped or not, each with its end."""
    name, data = os.fspath(path), Path(path).read_bytes()
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (EOFError, OSError, zlib.error) as error:
            raise ValueError(f"{name} is a damaged or cut-off gzip file: {error}") from None
    return [line + "\n" for line in decode(data, name).split("\n")]


def _from_columns(frame: Any, source: str) -> Table:
    names = [tidy(str(name)) for name, _ in frame.items()]
    columns = [[cell_text(value) for value in values] for _, values in frame.items()]
    if len({len(column) for column in columns}) > 1:
        raise ValueError(f"the columns of {source} differ in length")
    if not columns or not columns[0]:
        raise ValueError(f"{source} has no rows")
    cells, codes = _encode(list(row) for row in zip(*columns, strict=True))
    return Table(source, tuple(names), cells, codes, ())


def cell_text(value: object) -> str:
    """A value as a cell. 775.0 becomes 775, as pandas makes floats of ids when one is missing."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    return tidy(value.decode() if isinstance(value, bytes) else str(value))


def _encode(rows: Iterable[list[str]]) -> tuple[list[str], NDArray[np.int32]]:
    code_of: defaultdict[str, int] = defaultdict(count().__next__)
    codes = [np.fromiter(map(code_of.__getitem__, row), np.int32, len(row)) for row in rows]
    return [tidy(cell) for cell in code_of], np.array(codes, dtype=np.int32)


def _rows(lines: list[str], separator: str, source: str) -> Iterator[Row]:
    """The rows that are not blank."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not cells[0].startswith("```"):
                yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(
            f"{source}, line {reader.line_num}: {error}; is a quotation mark left open?"
        ) from None


def _usual_width(sample: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in reversed(sample[len(sample) // 3 :]))
    return widths.most_common(1)[0][0]


def _separator(lines: list[str], source: str) -> str:
    """The separator that splits the most rows into equally many cells."""

    def regularity(separator: str) -> float:
        try:
            sample = list(islice(_rows(lines, separator, source), SAMPLE_ROWS))
        except ValueError:  # with the wrong separator, a long line is one overlong cell
            return 0.0
        if not sample or (width := _usual_width(sample)) == 1:
            return 0.0
        if len(sample) > 1 and max(len(cells) for _, cells in sample[:-1]) == 1:
            return 0.0
        share = sum(len(cells) == width for _, cells in sample) / len(sample)
        return share / 4 if separator == " " else share  # titles and labels have spaces too

    best = max(SEPARATORS, key=regularity)
    return best if regularity(best) else "\t"


def _header_index(sample: list[Row], width: int) -> int:
    """Passes over titles, comments and export details."""
    rows = [[tidy(cell) for cell in cells] for _, cells in sample]
    filled = [sum(map(bool, cells)) for cells in rows]
    least = max(filled[len(rows) // 3 :]) - 1  # R gives the id column no name
    fitting = [i for i, cells in enumerate(rows) if filled[i] >= least and len(cells) >= width - 1]
    header = fitting[0] if fitting else 0
    for i in fitting[1:]:
        if _heads_numbers(rows[i], rows[-1]):
            apart = sample[i][0] > sample[i - 1][0] + 1
            if apart or filled[i] > filled[header] or rows[header][0].startswith("#"):
                header = i
        elif len(rows[i]) >= width and any(map(is_number, rows[i])):
            break
    return header


def _heads_numbers(cells: list[str], last: list[str]) -> bool:
    """Whether a row has names wherever the last row has numbers."""
    above = [cell for cell, below in zip(cells[::-1], last[::-1], strict=False) if is_number(below)]
    named = [cell for cell in above if not is_missing(cell)]
    return bool(named) and not any(map(is_number, named))


def _from_text(lines: list[str], source: str, default_names: Sequence[str]) -> Table:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        separator, lines = declared[1], ["", *lines[1:]]
    else:
        separator = _separator(lines, source)
    sample = list(islice(_rows(lines, separator, source), SAMPLE_ROWS))
    if not sample:
        raise ValueError(f"{source} is empty")
    width = _usual_width(sample)
    start = _header_index(sample, width)
    names = [tidy(cell) for cell in sample[start][1]]
    if default_names and any(map(is_number, names)):
        names = [*default_names, *[""] * width][:width]
    elif any(is_number(name) and not name.isdigit() for name in names):
        raise ValueError(
            f"{source}, line {sample[start][0]}: expected the names of the columns, but found "
            f"{listing(names, 4)}; add a header row"
        )
    else:
        start += 1
        names[0] = names[0].lstrip("# ")
        if len(names) == width - 1:
            ends_empty = all(not cells[-1].strip() for _, cells in sample[start:])
            names = [*names, ""] if ends_empty else ["", *names]
        while len(names) > width and not names[-1]:
            names.pop()

    numbers: list[int] = []

    def body() -> Iterator[list[str]]:
        for number, row in islice(_rows(lines, separator, source), start, None):
            if row[0].startswith("#") and len(row) != len(names):
                continue
            if len(row) < len(names) or any(map(str.strip, row[len(names) :])):
                raise ValueError(
                    f"{source}, line {number}: {len(row)} cells, but the header has {len(names)}"
                )
            numbers.append(number)
            yield row[: len(names)]

    cells, codes = _encode(body())
    if not numbers:
        raise ValueError(f"{source} has no rows below its header")
    if SUMMARY_ROW.fullmatch(label := cells[codes[-1, 0]]):
        raise ValueError(f"{source}, line {numbers[-1]}: remove the summary row {label!r}")
    kept = [i for i, name in enumerate(names) if name or any(cells[code] for code in codes[:, i])]
    if len(kept) < len(names):
        names, codes = [names[i] for i in kept], codes[:, kept]
    return Table(source, tuple(names), cells, codes, numbers, decimal_mark(cells, separator))
