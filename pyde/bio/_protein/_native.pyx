# csrc: bio/protein
"""The binding of csrc/bio/protein."""

from libc.stdint cimport uint8_t
from numpy cimport PyArray_DATA

import numpy as np


cdef extern from "bio/protein/protein.h" nogil:
    enum:
        PYDE_PROTEIN_ATOMS
        PYDE_PROTEIN_TERMS
        PYDE_PROTEIN_LANES
        PYDE_PROTEIN_BASINS

    ctypedef struct pyde_protein_bundle:
        pass

    ctypedef struct pyde_protein_basin:
        pass

    ctypedef struct pyde_protein_model:
        int residues, bundle_count
        const uint8_t *has_cb
        const pyde_protein_basin *basins
        const pyde_protein_bundle *bundles
        double weights[PYDE_PROTEIN_TERMS]

    int pyde_protein_build(const pyde_protein_model *, const double *, double *)
    double pyde_protein_energy(const pyde_protein_model *, const double *, double *, double *)
    int pyde_protein_relax(const pyde_protein_model *, double *, int, double *)
    double pyde_protein_objective(const double *, int, void *)


LANES = PYDE_PROTEIN_LANES
BASINS = PYDE_PROTEIN_BASINS
BUNDLE = np.dtype(
    [(name, np.float32, LANES) for name in ("middle", "slack", "inverse_sigma")]
    + [("atom", np.int32), ("first_partner", np.int32)]
)


cdef class Model:
    """A sequence and its restraints, laid out for the native objective."""

    cdef pyde_protein_model model
    cdef tuple arrays

    def __init__(self, has_cb, basins, bundles, weights):
        has_cb = np.array(has_cb, dtype=np.uint8)
        basins = np.array(basins, dtype=np.float64).reshape(len(has_cb), BASINS, 5)
        bundles = np.array(bundles, dtype=BUNDLE)
        self.arrays = has_cb, basins, bundles
        self.model.residues, self.model.bundle_count = len(has_cb), len(bundles)
        self.model.has_cb = <uint8_t *><size_t>has_cb.ctypes.data
        self.model.basins = <pyde_protein_basin *><size_t>basins.ctypes.data
        self.model.bundles = <pyde_protein_bundle *><size_t>bundles.ctypes.data
        self.model.weights = weights

    @property
    def function_address(self):
        return <size_t>&pyde_protein_objective

    @property
    def data_address(self):
        return <size_t>&self.model

    def coordinates(self, dihedrals):
        angles = self.angles(dihedrals)
        atoms = np.empty((self.model.residues, PYDE_PROTEIN_ATOMS, 3))
        if pyde_protein_build(&self.model, doubles(angles), doubles(atoms)):
            raise MemoryError
        return atoms

    def terms(self, dihedrals):
        angles, terms = self.angles(dihedrals), np.full(PYDE_PROTEIN_TERMS, np.nan)
        pyde_protein_energy(&self.model, doubles(angles), doubles(terms), NULL)
        return terms

    def energy_and_gradient(self, dihedrals):
        angles, gradient = self.angles(dihedrals), np.zeros(2 * self.model.residues)
        return pyde_protein_energy(&self.model, doubles(angles), NULL, doubles(gradient)), gradient

    def relax(self, dihedrals, int max_evals):
        angles = self.angles(dihedrals).copy()
        cdef double *start = doubles(angles)
        cdef double energy
        cdef int evals
        with nogil:
            evals = pyde_protein_relax(&self.model, start, max_evals, &energy)
        if evals < 0:
            raise MemoryError
        return angles, energy, evals

    cdef angles(self, dihedrals):
        return np.ascontiguousarray(dihedrals, dtype=np.float64).reshape(2 * self.model.residues)


cdef double *doubles(array):
    return <double *>PyArray_DATA(array)
