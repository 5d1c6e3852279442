/* A protein backbone built from its dihedrals, and its energy. Angles are in degrees and lengths in
 * angstroms. Every function may be called from several threads at once. */
#ifndef PYDE_BIO_PROTEIN_H
#define PYDE_BIO_PROTEIN_H

#include <stddef.h>
#include <stdint.h>

enum { PYDE_PROTEIN_N, PYDE_PROTEIN_CA, PYDE_PROTEIN_C, PYDE_PROTEIN_O, PYDE_PROTEIN_CB };
enum { PYDE_PROTEIN_ATOMS = 5 };
enum { PYDE_PROTEIN_RESTRAINTS, PYDE_PROTEIN_CLASH, PYDE_PROTEIN_BACKBONE, PYDE_PROTEIN_TERMS };
enum { PYDE_PROTEIN_LANES = 16, PYDE_PROTEIN_BASINS = 6 };

/* Restraints from one atom to a run of atoms of one kind in consecutive residues. Atom k of residue
 * i has the index k * residues + i. A lane that holds no restraint has an inverse_sigma of 0. */
typedef struct {
    float middle[PYDE_PROTEIN_LANES], slack[PYDE_PROTEIN_LANES]; /* free within middle +- slack */
    float inverse_sigma[PYDE_PROTEIN_LANES];
    int32_t atom, first_partner;
} pyde_protein_bundle;

/* A favoured region of the Ramachandran plot, whose energy is
 * floor + |phi_pull| - phi_pull . (cos phi, sin phi) + the same for psi. */
typedef struct {
    double offset; /* floor + |phi_pull| + |psi_pull| */
    double phi_pull[2], psi_pull[2];
} pyde_protein_basin;

typedef struct {
    int residues, bundle_count;
    const uint8_t *has_cb;            /* per residue; without one, CB is put on CA */
    const pyde_protein_basin *basins; /* PYDE_PROTEIN_BASINS per residue */
    const pyde_protein_bundle *bundles;
    double weights[PYDE_PROTEIN_TERMS];
} pyde_protein_model;

/* `dihedrals` is phi and psi of each residue in turn. `coordinates` gets residues x atoms x 3
 * numbers. Returns 0, or -1 if memory ran out. */
int pyde_protein_build(const pyde_protein_model *model, const double *dihedrals,
                       double *coordinates);

/* The total energy, or NaN if memory ran out. Unless they are NULL, `terms` gets its weighted parts
 * and `gradient` its derivative by each dihedral. */
double pyde_protein_energy(const pyde_protein_model *model, const double *dihedrals, double *terms,
                           double *gradient);

/* Moves `dihedrals` downhill, in at most max_evals >= 1 evaluations of the energy and its gradient.
 * Returns the number of evaluations, or -1 if memory ran out. */
int pyde_protein_relax(const pyde_protein_model *model, double *dihedrals, int max_evals,
                       double *energy);

/* The total energy, as a native objective whose data is a pyde_protein_model. */
double pyde_protein_objective(const double *dihedrals, int length, void *model);

#endif
