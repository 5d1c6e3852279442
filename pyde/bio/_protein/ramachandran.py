"""The backbone preference: textbook regions of the Ramachandran plot, as von Mises wells.

The numbers are round values, not a fit to a database. Only this term and CB have a handedness, so
they are what tells a fold from its mirror image.
"""

import numpy as np
from numpy.typing import NDArray

from ._native import BASINS

# phi, psi, their standard deviations, and the energy at the centre
_GENERAL = [
    (-63, -42, 10, 12, 0.0),  # alpha helix
    (-88, -8, 20, 20, 1.8),  # turns and the 3-10 helix
    (-118, 135, 24, 22, 1.2),  # beta strand
    (-68, 142, 14, 18, 1.2),  # polyproline II
    (-110, 85, 30, 30, 3.8),  # the bridge between strand and helix
    (58, 38, 12, 16, 3.0),  # left-handed helix
]
_GLYCINE = [
    (-65, -38, 14, 18, 0.5),
    (82, 8, 18, 24, 0.0),
    (-80, 170, 22, 26, 1.3),
    (82, -170, 22, 28, 1.3),
    (180, 180, 40, 26, 1.8),
    (-95, 0, 22, 24, 2.0),
]
_PROLINE = [(-62, -28, 11, 16, 0.2), (-65, 148, 11, 16, 0.0), (-80, 62, 9, 20, 3.0)] * 2
_REGIONS = {"G": _GLYCINE, "P": _PROLINE}

# The box is cut where the plot is emptiest, so that the search need not wrap around.
PHI_RANGE = (-360.0, 0.0)
PSI_RANGE = (-105.0, 255.0)


def _regions(sequence: str) -> NDArray[np.float64]:
    return np.array([_REGIONS.get(residue, _GENERAL) for residue in sequence], dtype=np.float64)


def basins(sequence: str) -> NDArray[np.float64]:
    """For each residue, the fields of pyde_protein_basin."""
    regions = _regions(sequence)
    centres, stiffness = np.radians(regions[..., :2]), np.radians(regions[..., 2:4]) ** -2
    # Rounding hides the last bit, in which processors' sines may differ.
    directions = np.stack([np.cos(centres), np.sin(centres)], axis=-1).round(9)
    pulls = (stiffness[..., None] * directions).reshape(len(sequence), BASINS, 4)
    return np.dstack([regions[..., 4] + stiffness.sum(axis=-1), pulls])


def into_box(dihedrals: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same angles within the ranges of the search; the last axis alternates phi and psi."""
    low = np.resize([PHI_RANGE[0], PSI_RANGE[0]], dihedrals.shape[-1])
    return np.asarray(low + (dihedrals - low) % 360)


def sample(sequence: str, count: int, random: np.random.Generator) -> NDArray[np.float64]:
    """Conformations, one to a row, whose residues are drawn from their favoured regions."""
    regions = _regions(sequence)
    # Gumbel's trick draws each well in proportion to its volume.
    volumes = np.log(regions[..., 2] * regions[..., 3]) - regions[..., 4]
    chosen = (volumes + random.gumbel(size=(count, *volumes.shape))).argmax(axis=-1)
    wells = regions[np.arange(len(sequence)), chosen]
    return into_box(random.normal(wells[..., :2], wells[..., 2:4]).reshape(count, -1))
