"""RMSD and TM-score of paired C-alpha atoms. Superposition never reflects."""

import os

import numpy as np
from numpy.typing import NDArray

from .chain import CA, Source, align, read_chain

Points = NDArray[np.float64]

_LEAST_FRAGMENT = 4
_REFINEMENTS = 20
_MOST_STARTS = 150  # per fragment length, which bounds the work for long chains


class Reference:
    """A known structure, paired with a sequence by alignment."""

    def __init__(self, path: Source, chain: str | None, sequence: str) -> None:
        known = read_chain(path, chain)
        self.alphas = align(sequence, known, os.fspath(path))[:, CA]  # NaN where it has none
        self._paired = np.isfinite(self.alphas[:, 0])
        self._length = int(np.isfinite(known.coordinates[:, CA, 0]).sum())

    def superposed(self, atoms: Points) -> Points:
        own, other = atoms[self._paired, CA], self.alphas[self._paired]
        rotations, shifts = _superpose(own, other, np.ones((1, len(own)), dtype=bool))
        return np.asarray(atoms @ rotations[0] + shifts[0])

    def deviations(self, atoms: Points) -> Points:
        return np.asarray(np.linalg.norm(self.superposed(atoms)[:, CA] - self.alphas, axis=1))

    def rmsd(self, atoms: Points) -> float:
        return float(np.sqrt(np.nanmean(self.deviations(atoms) ** 2)))

    def tm_score(self, atoms: Points) -> float:
        return tm_score(atoms[self._paired, CA], self.alphas[self._paired], self._length)


def _superpose(
    model: Points, reference: Points, chosen: NDArray[np.bool_]
) -> tuple[Points, Points]:
    """Kabsch's fit on each row of `chosen`: model @ rotation + shift lies on the reference."""
    weights = chosen / chosen.sum(axis=1, keepdims=True)
    own, other = weights @ model, weights @ reference
    products = (model[:, :, None] * reference[:, None, :]).reshape(-1, 9)
    covariances = (weights @ products).reshape(-1, 3, 3) - own[:, :, None] * other[:, None, :]
    left, _, right = np.linalg.svd(covariances)
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    rotations = left @ right
    return rotations, other[:, None, :] - own[:, None, :] @ rotations


def _deviations(model: Points, reference: Points, chosen: NDArray[np.bool_]) -> Points:
    rotations, shifts = _superpose(model, reference, chosen)
    return np.asarray(np.linalg.norm(model @ rotations + shifts - reference, axis=-1))


def tm_score(model: Points, reference: Points, reference_length: int) -> float:
    """Zhang and Skolnick (2004), with their search over superpositions of fragments."""
    scale = max(0.5, 1.24 * np.cbrt(reference_length - 15) - 1.8)
    cutoff = min(max(scale, 4.5), 8.0)
    places = np.arange(len(model))
    least = min(_LEAST_FRAGMENT, len(model))
    best = 0.0
    for length in {max(len(model) >> halvings, least) for halvings in range(5)} | {least}:
        starts = places[: len(model) - length + 1 : len(model) // _MOST_STARTS + 1, None]
        chosen = (places >= starts) & (places < starts + length)
        for step in range(_REFINEMENTS + 1):
            deviations = _deviations(model, reference, chosen)
            best = max(best, (1 / (1 + (deviations / scale) ** 2)).sum(axis=1).max())
            # A superposition needs three pairs, however far apart they are.
            third = np.sort(deviations, axis=1)[:, 2:3]
            close = deviations <= np.maximum(cutoff + (1 if step else -1), third)
            chosen = np.unique(close[(close != chosen).any(axis=1) | (step == 0)], axis=0)
            if not len(chosen):
                break
    return float(best / reference_length)
