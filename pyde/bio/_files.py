"""The lines of a user's file, whether it is text, gzipped text or a sheet of a workbook."""

import csv
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._shared import decode, needs_extra, wide_encoding
from ._cells import cell_text, listing

CHUNK = 1 << 20
GZIP_START = b"\x1f\x8b"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

FilePath = str | os.PathLike[str]


def read_lines(path: FilePath) -> list[str]:
    """The lines of a file, each with its end."""
    return list(open_lines(path)[0])


def open_lines(path: FilePath, topic: str = "") -> tuple[Iterator[str], bool]:
    """The lines, read as they are needed, and whether they are a sheet's rows joined by tabs.

    `book.xlsx#Name` names a sheet. Among several, one whose name begins with `topic` is taken.
    """
    name, sheet = _split_sheet(os.fspath(path))
    file = open(name, "rb")  # noqa: SIM115
    if not file.peek(4).startswith(_WORKBOOK_STARTS):
        return _text_lines(file, name), False
    with file:
        return _sheet_lines(file.read(), name, sheet, topic), True


def _split_sheet(path: str) -> tuple[str, str | None]:
    if not os.path.exists(path):
        for suffix in WORKBOOK_SUFFIXES:
            if (place := path.lower().find(suffix + "#")) >= 0:
                end = place + len(suffix)
                return path[:end], path[end + 1 :]
    return path, None


@contextmanager
def refusing_damaged_gzip(name: FilePath) -> Iterator[None]:
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"{name} is a damaged or cut-off gzip file: {error}") from None


def _text_lines(file: io.BufferedReader, name: str) -> Iterator[str]:
    with file, refusing_damaged_gzip(name):
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP_START) else file
        data = stream.read(CHUNK)
        data += stream.read() if wide_encoding(data) else stream.readline()
        text = decode(data, name)
        while data := stream.read(CHUNK):
            yield from io.StringIO(text)
            # The newline keeps the start of a line from being taken for a file's signature.
            text = decode(b"\n" + data + stream.readline(), name)[1:]
    yield from io.StringIO(text + "\n")


def _sheet_lines(data: bytes, name: str, wanted: str | None, topic: str) -> Iterator[str]:
    with needs_extra("bio", "Reading Excel files"):
        from python_calamine import CalamineError, CalamineWorkbook
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheet = _open_sheet(book, _choose_sheet(book, name, wanted, topic))
        rows = sheet.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise ValueError(
            f"{name} is an archive, or a workbook that cannot be read ({error}); "
            "unpack it, or save it as text or CSV"
        ) from None
    return map(_joined, rows)


def _open_sheet(book: Any, title: str) -> Any:
    return book.get_sheet_by_name(title, load_merged_cells=False)


def _joined(row: list[Any]) -> str:
    line = io.StringIO()
    cells = (cell_text(value).replace("\n", " ") for value in row)
    csv.writer(line, delimiter="\t", lineterminator="\n").writerow(cells)
    return line.getvalue()


def _choose_sheet(book: Any, name: str, wanted: str | None, topic: str) -> str:
    titles: list[str] = book.sheet_names
    if wanted is not None:
        found = [title for title in titles if title.strip().casefold() == wanted.strip().casefold()]
        if not found:
            raise ValueError(f"{name} has no sheet {wanted!r}; its sheets are {listing(titles)}")
        return found[0]
    on_topic = [title for title in titles if topic and title.casefold().startswith(topic)]
    if len(titles) == 1 or len(on_topic) == 1:
        return (on_topic or titles)[0]
    widths = {title: _open_sheet(book, title).width for title in titles}
    # A sheet of one column beside a table holds notes.
    tables = [t for t in titles if widths[t] > 1] or [t for t in titles if widths[t]] or titles[:1]
    if len(tables) > 1:
        raise ValueError(
            f"{name} has the sheets {listing(tables)}; name one, as in {f'{name}#{tables[0]}'!r}"
        )
    return tables[0]
