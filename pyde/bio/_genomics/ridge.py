"""Ridge-regression BLUP with an intercept and lambda by REML, as in rrBLUP's `mixed.solve`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import reml_lambda

Array = NDArray[Any]

MARKERS_AT_ONCE = 2048  # bounds the memory of copies in double precision


def marker_blocks(dosages: Array) -> Iterator[Array]:
    """The markers in blocks, in double precision, each centred over the lines."""
    for first in range(0, dosages.shape[1], MARKERS_AT_ONCE):
        block = dosages[:, first : first + MARKERS_AT_ONCE].astype(np.float64)
        block -= block.mean(axis=0)
        yield block


def kinship(dosages: Array) -> Array:
    """Z Z' of the centred markers."""
    total = np.zeros((len(dosages), len(dosages)))
    for block in marker_blocks(dosages):
        total += block @ block.T
    return total


@dataclass(frozen=True)
class Fit:
    """The predictions for all lines, and the training lines' spectrum in descending order."""

    predictions: Array
    ratio: float  # lambda = Ve / Vu
    marker_variance: float  # Vu
    eigenvalues: Array
    eigenvectors: Array


class Ridge:
    """Fits one set of markers to any training lines, by the smaller of Z Z' and Z' Z."""

    def __init__(self, dosages: Array, phenotype: Array) -> None:
        self.phenotype = phenotype
        self.wide = 2 * dosages.shape[1] > len(dosages)
        self.matrix = kinship(dosages) if self.wide else dosages.astype(np.float64)

    def fit(self, training: Array) -> Fit:
        mean = self.phenotype[training].mean()
        y = self.phenotype[training] - mean
        if self.wide:
            cross = self.matrix[:, training]
            cross -= cross.mean(axis=1, keepdims=True)
            cross -= cross[training].mean(axis=0)
            values, vectors = _spectrum(cross[training], len(y) - 1)
        else:
            centred = self.matrix - self.matrix[training].mean(axis=0)
            own = centred[training]
            values, vectors = _spectrum(own.T @ own, len(y) - 1)
            vectors = own @ vectors / np.sqrt(values)
        along = vectors.T @ y

        # The contrasts that the markers do not span have eigenvalue 0, and share the rest of y.
        unspanned = len(y) - 1 - len(values)
        rest = np.linalg.norm(y - vectors @ along) / np.sqrt(max(unspanned, 1))
        all_values = np.append(values, np.zeros(unspanned))
        all_along = np.append(along, np.full(unspanned, rest))
        ratio = reml_lambda(all_values, all_along)
        variance = float(np.mean(all_along**2 / (all_values + ratio)))

        solved = vectors @ (along / (values + ratio))
        genetic = cross @ solved if self.wide else centred @ (own.T @ solved)
        return Fit(mean + genetic, ratio, variance, values, vectors)

    def accuracy(self, training: Array, test: Array) -> float:
        return correlation(self.fit(training).predictions[test], self.phenotype[test])

    def cross_validate(self, fold_of: Array) -> float:
        """The mean correlation over the folds 0, 1, ...; lines of fold -1 take no part."""
        folds = range(fold_of.max() + 1)
        splits = [((fold_of != fold) & (fold_of >= 0), fold_of == fold) for fold in folds]
        return float(np.mean([self.accuracy(training, test) for training, test in splits]))


def _spectrum(gram: Array, most: int) -> tuple[Array, Array]:
    """The eigenvalues that are more than rounding, largest first, and their eigenvectors."""
    values, vectors = np.linalg.eigh(gram)
    rank = min(most, int(np.sum(values > max(1e-11 * values[-1], 1e-12))))
    return values[::-1][:rank], np.ascontiguousarray(vectors[:, ::-1][:, :rank])


def correlation(predicted: Array, observed: Array) -> float:
    """Pearson's r; 0 if either side is constant, as such a prediction ranks nothing."""
    if any(np.ptp(side) <= 4 * np.spacing(np.abs(side).max()) for side in (predicted, observed)):
        return 0.0
    return float(np.corrcoef(predicted, observed)[0, 1])
