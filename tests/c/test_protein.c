#include "check.h"

#include "bio/protein/protein.h"

#include <string.h>

enum { MOST = 40 };

static uint8_t has_cb[MOST];
static pyde_protein_basin basins[MOST * PYDE_PROTEIN_BASINS];
static pyde_protein_bundle bundle;
static double angles[2 * MOST], atoms[MOST][PYDE_PROTEIN_ATOMS][3];

/* One restraint, of 6 angstroms, from the first CA to the last atom of all. */
static pyde_protein_model chain_of(int residues, double phi, double psi) {
    memset(has_cb, 1, sizeof has_cb);
    for (int k = 0; k < MOST * PYDE_PROTEIN_BASINS; k++)
        basins[k] = (pyde_protein_basin){2, {0.6, -0.8}, {0.8, -0.6}};
    for (int i = 0; i < residues; i++) {
        angles[2 * i] = phi;
        angles[2 * i + 1] = psi;
    }
    bundle = (pyde_protein_bundle){.middle = {6},
                                   .inverse_sigma = {1},
                                   .atom = PYDE_PROTEIN_CA * residues,
                                   .first_partner = PYDE_PROTEIN_ATOMS * residues - 1};
    return (pyde_protein_model){residues, 1, has_cb, basins, &bundle, {1, 1, 1}};
}

static double distance(const double *a, const double *b) {
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

static void an_alpha_helix_makes_its_hydrogen_bonds(void) {
    const pyde_protein_model model = chain_of(MOST, -57, -47);
    double terms[PYDE_PROTEIN_TERMS];
    CHECK(pyde_protein_build(&model, angles, (double *)atoms) == 0);
    CHECK_NEAR(distance(atoms[20][PYDE_PROTEIN_CA], atoms[21][PYDE_PROTEIN_CA]), 3.8, 0.01);
    CHECK_NEAR(distance(atoms[20][PYDE_PROTEIN_O], atoms[24][PYDE_PROTEIN_N]), 3.0, 0.15);
    pyde_protein_energy(&model, angles, terms, NULL);
    CHECK(terms[PYDE_PROTEIN_CLASH] == 0);
    const double stretch =
        distance(atoms[0][PYDE_PROTEIN_CA], atoms[MOST - 1][PYDE_PROTEIN_CB]) - 6;
    CHECK_NEAR(terms[PYDE_PROTEIN_RESTRAINTS], 2 * stretch - 2, 1e-3);
}

/* Every length, so that the sanitizers see every way in which a vector can pass the chain's end. */
static void relaxing_lowers_the_energy_within_its_budget(void) {
    for (int residues = 3; residues <= MOST; residues++) {
        const pyde_protein_model model = chain_of(residues, 5, 10);
        const double before = pyde_protein_objective(angles, 2 * residues, (void *)&model);
        double after;
        const int evals = pyde_protein_relax(&model, angles, 40, &after);
        CHECK(evals > 1 && evals <= 40);
        CHECK(after < before);
        CHECK(after == pyde_protein_energy(&model, angles, NULL, NULL));
    }
}

int main(void) {
    an_alpha_helix_makes_its_hydrogen_bonds();
    relaxing_lowers_the_energy_within_its_budget();
    return checks_done();
}
