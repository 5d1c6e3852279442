/* The working form of one conformation. */
#ifndef PYDE_BIO_PROTEIN_CHAIN_H
#define PYDE_BIO_PROTEIN_CHAIN_H

#include "protein.h"

#define RADIANS_PER_DEGREE 0.017453292519943295

/* Indexed like the atoms of a bundle, and padded so that every bundle has all its lanes. Single
 * precision is far finer than any restraint, and makes square roots three times as fast. */
typedef struct {
    float *x, *y, *z;
} protein_vectors;

/* The same positions by residue, with an atom to a lane. */
enum { RESIDUE_LANES = 8 };
typedef struct {
    float x[RESIDUE_LANES], y[RESIDUE_LANES], z[RESIDUE_LANES];
} protein_residue;

typedef struct {
    int residues;
    double *sines, *cosines; /* per dihedral */
    protein_vectors atoms;
    protein_residue *by_residue;
    protein_vectors slopes; /* of the energy, by each atom's position; zero at first */
} protein_chain;

/* Returns 0, or -1 if memory ran out. */
int pyde_protein_chain_build(protein_chain *chain, const pyde_protein_model *model,
                             const double *dihedrals, int with_slopes);

void pyde_protein_chain_free(protein_chain *chain);

/* Adds to `gradient` what the atoms' slopes amount to for each dihedral. */
void pyde_protein_chain_torques(const protein_chain *chain, double *gradient);

#endif
