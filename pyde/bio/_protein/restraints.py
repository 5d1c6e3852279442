"""Distance restraints: read from a table or a matrix, or taken from a known structure."""

import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._tables import Table, listing, read_table
from ._native import BUNDLE, LANES
from .chain import ATOMS, CA, CB, Source, align, read_chain, read_sequence

DEFAULT_SIGMA = 1.0
LEAST_SIGMA = 0.01
LONGEST_DISTANCE = 10_000.0

_COLUMNS = ("residue1", "residue2", "atom1", "atom2", "distance", "lower", "upper", "sigma")


@dataclass(frozen=True, eq=False)
class Restraints:
    residues: NDArray[np.intp]  # restraints x 2, counted from 0
    atoms: NDArray[np.intp]  # restraints x 2, indices into ATOMS
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    sigma: NDArray[np.float64]

    def distances(self, coordinates: NDArray[np.float64]) -> NDArray[np.float64]:
        ends = coordinates[self.residues, self.atoms]
        return np.asarray(np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1))

    def columns(self) -> dict[str, Any]:
        """As a table that reads back the same."""
        numbers, names = self.residues.T + 1, np.array(ATOMS)[self.atoms.T]
        return {
            "residue1": numbers[0],
            "atom1": names[0],
            "residue2": numbers[1],
            "atom2": names[1],
            "lower": self.lower,
            "upper": self.upper,
            "sigma": self.sigma,
        }

    def bundles(self, length: int) -> NDArray[Any]:
        """Packs each atom's restraints into runs of partners, as pyde_protein_bundle."""
        ends = np.sort(self.atoms * length + self.residues, axis=1)
        order = np.lexsort(ends.T[::-1])
        heads: list[tuple[int, int]] = []
        slots, last = [], (-1, -1)
        for atom, partner in ends[order].tolist():
            if atom != last[0] or partner == last[1] or partner >= heads[-1][1] + LANES:
                heads.append((atom, partner))
            slots.append((len(heads) - 1, partner - heads[-1][1]))
            last = atom, partner
        bundles = np.zeros(len(heads), dtype=BUNDLE)
        if heads:
            places = tuple(np.transpose(slots))
            bundles["atom"], bundles["first_partner"] = np.transpose(heads)
            bundles["middle"][places] = (self.upper + self.lower)[order] / 2
            bundles["slack"][places] = (self.upper - self.lower)[order] / 2
            bundles["inverse_sigma"][places] = 1 / self.sigma[order]
        return bundles


def restraints_from_structure(
    structure: Source,
    *,
    sequence: Source | None = None,
    chain: str | None = None,
    cutoff: float = 20.0,
    noise: float = 0.0,
    seed: int | None = None,
) -> pd.DataFrame:
    """The CA-CA and CB-CB distances below `cutoff` in a PDB or mmCIF file, for `fold_protein`.

    Folding from them is reconstruction of a known structure, not prediction.

    Parameters
    ----------
    sequence
        Number the residues by this sequence, if it is not the structure's own.
    chain
        The chain's name; by default the first protein chain.
    cutoff, noise
        In angstroms. `noise` is the standard deviation of a normal error added to each distance.
    """
    if not cutoff > 0:
        raise ValueError(f"cutoff must be above 0, not {cutoff!r}")
    if not 0 <= noise < math.inf:
        raise ValueError(f"noise must be 0 or more, not {noise!r}")
    known = read_chain(structure, chain)
    coordinates = known.coordinates
    if sequence is not None:
        coordinates = align(read_sequence(sequence, chain), known, str(structure))
    random = np.random.default_rng(seed)
    parts = []
    # Neighbouring CAs are always the same distance apart.
    for atom, separation in (CA, 2), (CB, 1):
        first, second = np.triu_indices(len(coordinates), separation)
        distances = np.linalg.norm(coordinates[first, atom] - coordinates[second, atom], axis=1)
        near = distances < cutoff
        columns = {
            "residue1": first[near] + 1,
            "atom1": ATOMS[atom],
            "residue2": second[near] + 1,
            "atom2": ATOMS[atom],
            "distance": np.abs(random.normal(distances[near], noise)).round(3),
            "sigma": max(noise, DEFAULT_SIGMA / 2),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def read_restraints(source: Any, length: int) -> Restraints:
    if source is None or isinstance(source, np.ndarray | list | tuple):
        return _from_matrix(np.full((length, length), np.nan) if source is None else source, length)
    table = read_table(source, what="the restraints")
    keys = [re.sub(r"[\W_]", "", name).casefold() for name in table.names]
    if twice := [name for name in _COLUMNS if keys.count(name) > 1]:
        raise ValueError(f"{table.source} has more than one column {twice[0]!r}")
    found = {name: keys.index(name) for name in _COLUMNS if name in keys}
    if not ({"residue1", "residue2"} <= found.keys() and {"distance", "lower", "upper"} & {*found}):
        raise ValueError(
            f"{table.source} needs the columns residue1, residue2, and distance or lower and "
            f"upper; it has {listing(table.names, 20)}"
        )
    if ("atom1" in found) != ("atom2" in found):
        raise ValueError(f"{table.source} needs both of the columns atom1 and atom2, or neither")
    unused = [name for name, key in zip(table.names, keys, strict=True) if key not in ("", *found)]
    if unused:
        note = f"{table.source}: ignoring the columns {listing(unused)}; it may have "
        warnings.warn(note + listing(_COLUMNS), stacklevel=3)
    return _from_table(table, found, length)


def _from_table(table: Table, found: dict[str, int], length: int) -> Restraints:
    def numbers(name: str) -> NDArray[np.float64]:
        return table.numbers([found[name]])[:, 0] if name in found else np.full(len(table), np.nan)

    def require(holds: NDArray[np.bool_], name: str, rule: str) -> None:
        if not holds.all():
            row = int(holds.argmin())
            given = table.text(found[name])[row] if name in found else ""
            raise ValueError(f"{table.where(row)}: {name} is {given!r}, but {rule}")

    residues, atoms = [], []
    for end in "12":
        number = numbers(f"residue{end}")
        rule = f"must be a position in the sequence, from 1 to {length}"
        require((number >= 1) & (number <= length) & (number % 1 == 0), f"residue{end}", rule)
        residues.append(number.astype(np.intp) - 1)
        names = table.text(found[f"atom{end}"]) if f"atom{end}" in found else ["CB"] * len(table)
        atoms.append(pd.Index(ATOMS).get_indexer([name.upper() for name in names]))
        require(atoms[-1] >= 0, f"atom{end}", f"must be one of {listing(ATOMS)}")
    apart = (residues[0] != residues[1]) | (atoms[0] != atoms[1])
    require(apart, "residue2", "a restraint must join two different atoms")

    distance, lower, upper, sigma = map(numbers, _COLUMNS[4:])
    for name, values in ("distance", distance), ("lower", lower), ("upper", upper):
        wrong = (values < 0) | (values > LONGEST_DISTANCE)
        require(~wrong, name, f"must be from 0 to {LONGEST_DISTANCE:.0f} angstroms")
    bounded = ~(np.isnan(lower) & np.isnan(upper))
    require(bounded | ~np.isnan(distance), "distance", "a row needs it, or lower or upper")
    require(~(lower > upper), "lower", "must not be above upper")
    require(~(sigma < LEAST_SIGMA), "sigma", f"must be at least {LEAST_SIGMA}")
    lower = np.where(bounded, np.nan_to_num(lower), distance)
    # No chain reaches further, so this stands for no upper bound.
    upper = np.where(bounded, np.where(np.isnan(upper), lower + 4 * length, upper), distance)
    sigma = np.nan_to_num(sigma, nan=DEFAULT_SIGMA)
    return Restraints(np.transpose(residues), np.transpose(atoms), lower, upper, sigma)


def _from_matrix(source: Any, length: int) -> Restraints:
    matrix = np.asarray(source, dtype=np.float64)
    if matrix.shape != (length, length):
        raise ValueError(
            f"a matrix of restraints needs a row and a column for each of the {length} residues, "
            f"but its shape is {matrix.shape}; give a list of restraints as a table with names"
        )
    pairs = np.transpose(np.triu_indices(length, 1))
    halves = np.array([matrix[tuple(pairs.T)], matrix.T[tuple(pairs.T)]])
    if (halves < 0).any():
        raise ValueError("the matrix of restraints has a negative distance; use NaN for none")
    given = (halves > 0) & (halves <= LONGEST_DISTANCE)
    kept = given.any(axis=0)
    distance = np.where(given, halves, 0).sum(axis=0)[kept] / given.sum(axis=0)[kept]
    sigma = np.full_like(distance, DEFAULT_SIGMA)
    return Restraints(pairs[kept], np.full_like(pairs[kept], CB), distance, distance, sigma)
