"""Genotypes from any source, as a matrix of dosages with named lines and markers."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._cells import is_missing, is_number
from .._tables import Table, listing, read_table
from .calls import dosages_of_calls
from .formats import Contents, read_plink, read_vcf
from .ids import Ids, has_own_index, is_id_name, is_path
from .ridge import Array

PLINK_RAW_COLUMNS = ("FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE")
MISSING_CODES = (-999, -99, -9, 9, 99, 999)


@dataclass(frozen=True)
class Genotypes:
    lines: Ids
    markers: Ids
    dosages: Array  # lines x markers, in single precision, with no missing values
    imputed: int


def read_genotypes(source: Any) -> Genotypes:
    """A missing genotype becomes its marker's mean over all lines."""
    name = str(source) if is_path(source) else "genotypes"
    lines, markers, dosages = _contents(source)
    if dosages.shape[0] < 3 or dosages.shape[1] < 1:
        raise ValueError(
            f"{name} has {dosages.shape[0]} lines and {dosages.shape[1]} markers; it needs a row "
            "for each of at least 3 lines, with its id first, and a column per marker"
        )
    line_ids, marker_ids = Ids(lines, "line", name), Ids(markers, "marker", name)
    if np.isinf(dosages).any():
        line, marker = np.argwhere(np.isinf(dosages))[0]
        raise ValueError(f"{name}: line {lines[line]!r} is infinite at marker {markers[marker]!r}")
    _refuse_missing_codes(dosages, name)
    missing = np.isnan(dosages)
    for marker in np.flatnonzero(missing.any(axis=0)):
        known = dosages[~missing[:, marker], marker]
        dosages[missing[:, marker], marker] = known.mean(dtype=np.float64) if len(known) else 0
    if not np.ptp(dosages, axis=0).any():
        raise ValueError(f"{name}: no marker differs between the lines")
    return Genotypes(line_ids, marker_ids, dosages, int(missing.sum()))


def _refuse_missing_codes(dosages: Array, name: str) -> None:
    """A number that stands for "missing" would silently count as a dosage."""
    ends = (np.fmin.reduce(dosages, axis=None), np.fmax.reduce(dosages, axis=None))
    for code in ends:
        if code in MISSING_CODES or (code == -1 and ends[1] == 2):
            others = dosages[dosages != code]
            if np.all(np.isin(others, (-1, 0, 1, 2)) | np.isnan(others)):
                raise ValueError(
                    f"{name}: {code:g} looks like a code for a missing genotype, not a dosage; "
                    "write NA instead"
                )


def _contents(source: Any) -> Contents:
    if is_path(source):
        return _from_file(Path(source))
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    try:
        dosages = np.ma.filled(np.ma.array(source, dtype=np.float32, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"genotypes must be a file's path, a data frame or an array of numbers: {error}"
        ) from None
    if dosages.ndim != 2:
        raise ValueError(f"genotypes must be lines x markers, not of shape {dosages.shape}")
    return list(range(dosages.shape[0])), list(range(dosages.shape[1])), np.asarray(dosages)


def _from_file(path: Path) -> Contents:
    name = path.name.lower()
    if name.endswith(".bed"):
        return read_plink(path)
    if name.endswith((".bim", ".fam")):
        return read_plink(path.with_suffix(".BED" if path.suffix.isupper() else ".bed"))
    if not path.exists() and (bed := path.with_name(path.name + ".bed")).exists():
        return read_plink(bed)
    if name.endswith((".vcf", ".vcf.gz", ".vcf.bgz", ".bcf")):
        return read_vcf(path)
    if name.endswith((".ped", ".map", ".pgen")):
        raise ValueError(f"{path}: convert it with PLINK's --make-bed, and give the .bed file")
    table = read_table(path)
    if table.names[: len(PLINK_RAW_COLUMNS)] == PLINK_RAW_COLUMNS:
        return _from_table(table, 1, list(range(len(PLINK_RAW_COLUMNS), len(table.names))))
    named = [i for i, name in enumerate(table.names) if is_id_name(name)]
    id_column = named[0] if named else 0
    # R's write.csv puts row numbers, with no name, before a column of ids.
    others = [i for i, name in enumerate(table.names) if i != id_column and (name or i > 0)]
    return _from_table(table, id_column, others)


def _from_table(table: Table, id_column: int, columns: list[int]) -> Contents:
    lines = table.text(id_column)
    if len(lines) > 3 and set(lines) <= {"-1", "0", "1", "2", "NA"}:
        raise ValueError(f"{table.source} has no column of line ids; put one first")
    return lines, *_markers(table, columns)


def _markers(table: Table, columns: list[int]) -> tuple[list[str], Array]:
    """The names and the dosages of the columns that hold markers."""
    spread = table.codes[:: 1 + len(table) // 32, columns[:: 1 + len(columns) // 32]]
    sample = [table.cells[code] for code in spread.ravel().tolist()]
    if 2 * sum(map(is_number, sample)) < sum(not is_missing(cell) for cell in sample):
        return [table.names[i] for i in columns], dosages_of_calls(table, columns)
    top = [table.cells[code] for code in table.codes[0]]
    labels = [i for i in columns if not (is_number(top[i]) or is_missing(top[i]))]
    labels = [i for i in labels if not any(map(is_number, table.text(i)))]
    if labels:
        names = listing(table.names[i] for i in labels)
        warnings.warn(
            f"{table.source}: columns of text, not used as markers: {names}", stacklevel=2
        )
        columns = sorted(set(columns) - set(labels))
    return [table.names[i] for i in columns], table.numbers(columns, np.float32)


def _from_frame(frame: Any) -> Contents:
    named = [i for i, name in enumerate(frame.columns) if is_id_name(name)]
    # An unnamed column of a file arrives as "Unnamed: 0", and holds ids or row numbers.
    first = [0] if frame.shape[1] > 1 and _holds_ids(frame.iloc[:, 0]) else []
    id_columns = named + first
    use_column = id_columns and not has_own_index(frame)
    lines = (frame.iloc[:, id_columns[0]] if use_column else frame.index).tolist()
    if id_columns:
        frame = frame.iloc[:, np.delete(np.arange(frame.shape[1]), id_columns)]
    if not all(map(pd.api.types.is_numeric_dtype, set(frame.dtypes))):
        return lines, *_markers(read_table(frame, what="genotypes"), list(range(frame.shape[1])))
    dosages = frame.to_numpy(dtype=np.float32, na_value=np.nan, copy=True)
    return lines, frame.columns.tolist(), dosages


def _holds_ids(column: Any) -> bool:
    """Text or whole numbers that are too many and too varied to be a marker's genotypes."""
    return not pd.api.types.is_float_dtype(column) and column.nunique() > max(3, len(column) // 2)
