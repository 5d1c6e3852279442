"""Genotypes written as alleles, such as AG, A/G, 0|1, A, H or R, turned into dosages."""

import re

import numpy as np

from .._cells import is_missing
from .._tables import Table, listing
from .ridge import Array

NO_CALL = re.compile(r"[-.?N0_]{1,2}|[-.N0][/|:][-.N]|NC|NOCALL|FAIL")
PAIR = re.compile(r"([A-Z])[/|:]?([A-Z])|(\d)[/|](\d)")
HETEROZYGOTES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC", "H": "AB"}


def _alleles(call: str) -> str | None:
    """Two alleles; none for a missing call; None for text that is no call."""
    if is_missing(call) or NO_CALL.fullmatch(call):
        return ""
    if pair := PAIR.fullmatch(call):
        return "".join(filter(None, pair.groups()))
    return 2 * call if call in set("ABCGT") else HETEROZYGOTES.get(call)


def dosages_of_calls(table: Table, columns: list[int]) -> Array:
    """Counts, at each marker, the allele that comes later in the alphabet."""
    alleles_of = [_alleles(cell.upper()) for cell in table.cells]
    dosages = np.empty((len(table), len(columns)), dtype=np.float32)
    for marker, column in enumerate(columns):
        codes, rows, which = np.unique(
            table.codes[:, column], return_index=True, return_inverse=True
        )
        calls = []
        for code, row in zip(codes, rows, strict=True):
            if (call := alleles_of[code]) is None:
                raise ValueError(
                    f"{table.where(row)}, column {table.names[column]!r}: {table.cells[code]!r} "
                    "is neither a dosage nor a call such as AG; write NA for a missing genotype"
                )
            calls.append(call)
        alleles = sorted(set("".join(calls)))
        if len(alleles) > 2:
            raise ValueError(
                f"{table.source}: marker {table.names[column]!r} has more than two alleles, "
                f"{listing(alleles)}"
            )
        counts = [call.count(alleles[-1]) if call else np.nan for call in calls]
        dosages[:, marker] = np.array(counts)[which]
    return dosages
