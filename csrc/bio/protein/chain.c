/* From dihedrals to atoms, and from forces on atoms back to dihedrals. */
#include "chain.h"

#include "../vector_math.h"

#include <stdlib.h>

typedef struct {
    double x, y, z;
} vector;

/* Stands on the newest atom. `ahead` continues the bond to it, and `side` lies in the plane of the
 * last two bonds, towards the atom two bonds back. */
typedef struct {
    vector origin, ahead, side, normal;
} frame;

typedef struct {
    double length, cosine, sine; /* of the bond, and of 180 degrees less its angle to the last */
} bond;

/* Engh and Huber (1991). The bond angles are 116.2, 121.7, 111.2 and 120.8 degrees. */
static const bond C_TO_N = {1.329, 0.4415058527917452, 0.8972583696743284};
static const bond N_TO_CA = {1.458, 0.5254716510722678, 0.8508111094240512};
static const bond CA_TO_C = {1.525, 0.3616245700820922, 0.9323238012155123};
static const bond C_TO_O = {1.231, 0.5120428648705715, 0.8589598969306644};
/* CB of an L-amino acid in the frame at CA, after the turn by phi: 1.530 angstroms from CA, at
 * 110.5 degrees to N and 110.1 degrees to C. */
static const vector CB_OFFSET = {0.535817293326985, -0.7717962687639058, -1.2075306818850844};

PYDE_BIO_INLINE vector blend(double p, vector a, double q, vector b) {
    return (vector){p * a.x + q * b.x, p * a.y + q * b.y, p * a.z + q * b.z};
}

PYDE_BIO_INLINE vector cross(vector a, vector b) {
    return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

PYDE_BIO_INLINE double dot(vector a, vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

PYDE_BIO_INLINE frame turned(frame f, double cosine, double sine) {
    return (frame){f.origin, f.ahead, blend(cosine, f.side, sine, f.normal),
                   blend(cosine, f.normal, -sine, f.side)};
}

PYDE_BIO_INLINE frame half_turned(frame f) {
    return (frame){f.origin,
                   f.ahead,
                   {-f.side.x, -f.side.y, -f.side.z},
                   {-f.normal.x, -f.normal.y, -f.normal.z}};
}

PYDE_BIO_INLINE frame extended(frame f, bond next) {
    const vector ahead = blend(next.cosine, f.ahead, next.sine, f.side);
    return (frame){blend(1, f.origin, next.length, ahead), ahead,
                   blend(next.cosine, f.side, -next.sine, f.ahead), f.normal};
}

PYDE_BIO_INLINE void store(const protein_chain *chain, int kind, int residue, vector v) {
    const int index = kind * chain->residues + residue;
    chain->atoms.x[index] = chain->by_residue[residue].x[kind] = (float)v.x;
    chain->atoms.y[index] = chain->by_residue[residue].y[kind] = (float)v.y;
    chain->atoms.z[index] = chain->by_residue[residue].z[kind] = (float)v.z;
}

PYDE_BIO_INLINE vector load(protein_vectors from, int index) {
    return (vector){from.x[index], from.y[index], from.z[index]};
}

PYDE_BIO_CLONED
static void place_atoms(const protein_chain *chain, const uint8_t *has_cb,
                        const double *restrict dihedrals) {
    const int n = chain->residues;
    double *restrict sines = chain->sines, *restrict cosines = chain->cosines;
    for (int k = 0; k < 2 * n; k++)
        vector_sincos(dihedrals[k] * RADIANS_PER_DEGREE, &sines[k], &cosines[k]);

    frame f = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int i = 0; i < n; i++) {
        store(chain, PYDE_PROTEIN_N, i, f.origin);
        f = turned(extended(half_turned(f), N_TO_CA), cosines[2 * i], sines[2 * i]);
        store(chain, PYDE_PROTEIN_CA, i, f.origin);
        const vector to_cb =
            blend(1, blend(CB_OFFSET.x, f.ahead, CB_OFFSET.y, f.side), CB_OFFSET.z, f.normal);
        store(chain, PYDE_PROTEIN_CB, i, blend(1, f.origin, has_cb[i], to_cb));
        f = turned(extended(f, CA_TO_C), cosines[2 * i + 1], sines[2 * i + 1]);
        store(chain, PYDE_PROTEIN_C, i, f.origin);
        store(chain, PYDE_PROTEIN_O, i, extended(half_turned(f), C_TO_O).origin);
        f = extended(f, C_TO_N);
    }
}

int pyde_protein_chain_build(protein_chain *chain, const pyde_protein_model *model,
                             const double *dihedrals, int with_slopes) {
    const size_t angles = 2 * (size_t)model->residues;
    const size_t atoms = PYDE_PROTEIN_ATOMS * (size_t)model->residues + 2 * PYDE_PROTEIN_LANES;
    double *memory =
        calloc(1, 2 * angles * sizeof(double) + (size_t)model->residues * sizeof(protein_residue) +
                      (with_slopes ? 6 : 3) * atoms * sizeof(float));
    if (!memory)
        return -1;
    protein_residue *by_residue = (protein_residue *)(memory + 2 * angles);
    float *floats = (float *)(by_residue + model->residues);
    *chain = (protein_chain){
        .residues = model->residues,
        .sines = memory,
        .cosines = memory + angles,
        .atoms = {floats, floats + atoms, floats + 2 * atoms},
        .by_residue = by_residue,
    };
    if (with_slopes)
        chain->slopes =
            (protein_vectors){floats + 3 * atoms, floats + 4 * atoms, floats + 5 * atoms};
    place_atoms(chain, model->has_cb, dihedrals);
    return 0;
}

void pyde_protein_chain_free(protein_chain *chain) {
    free(chain->sines);
}

int pyde_protein_build(const pyde_protein_model *model, const double *dihedrals,
                       double *coordinates) {
    protein_chain chain;
    if (pyde_protein_chain_build(&chain, model, dihedrals, 0))
        return -1;
    for (int i = 0; i < chain.residues; i++) {
        for (int kind = 0; kind < PYDE_PROTEIN_ATOMS; kind++) {
            const vector position = load(chain.atoms, kind * chain.residues + i);
            *coordinates++ = position.x;
            *coordinates++ = position.y;
            *coordinates++ = position.z;
        }
    }
    pyde_protein_chain_free(&chain);
    return 0;
}

/* The sum of the slopes of some atoms, and of their moments about the origin. */
typedef struct {
    vector force, moment;
} wrench;

static void add_atom(wrench *sum, const protein_chain *chain, int kind, int residue) {
    const int index = kind * chain->residues + residue;
    const vector slope = load(chain->slopes, index);
    sum->force = blend(1, sum->force, 1, slope);
    sum->moment = blend(1, sum->moment, 1, cross(load(chain->atoms, index), slope));
}

static double torque(const wrench *sum, vector from, vector to, bond axis) {
    const vector moment = blend(1, sum->moment, -1, cross(to, sum->force));
    return dot(blend(1, to, -1, from), moment) * (RADIANS_PER_DEGREE / axis.length);
}

/* A dihedral turns all later atoms about its bond, so one sweep from the end of the chain gives
 * every derivative (Abe, Braun, Noguti and Go 1984). */
void pyde_protein_chain_torques(const protein_chain *chain, double *gradient) {
    const int n = chain->residues;
    wrench later = {{0, 0, 0}, {0, 0, 0}};
    for (int i = n - 1; i >= 0; i--) {
        const vector alpha = load(chain->atoms, PYDE_PROTEIN_CA * n + i);
        add_atom(&later, chain, PYDE_PROTEIN_O, i);
        gradient[2 * i + 1] +=
            torque(&later, alpha, load(chain->atoms, PYDE_PROTEIN_C * n + i), CA_TO_C);
        add_atom(&later, chain, PYDE_PROTEIN_C, i);
        add_atom(&later, chain, PYDE_PROTEIN_CB, i);
        gradient[2 * i] +=
            torque(&later, load(chain->atoms, PYDE_PROTEIN_N * n + i), alpha, N_TO_CA);
        add_atom(&later, chain, PYDE_PROTEIN_CA, i);
        add_atom(&later, chain, PYDE_PROTEIN_N, i);
    }
}
