/* Covariance learning on the real and integer variables: CMA-ES with negative weights (Hansen's
 * tutorial), in the box scaled to unit sides. It samples through a Cholesky factor, which
 * costs a fraction of an eigendecomposition, and keeps each integer's spread above a floor. */
#ifndef PYDE_GAUSSIAN_H
#define PYDE_GAUSSIAN_H

#include "engine/run.h"

/* Its time per evaluation grows with the square of the variables, so it stays off above this. */
enum { MOST_GAUSSIAN_VARIABLES = 128 };

typedef struct {
    /* Saved in checkpoints: add fields at the end only. */
    struct {
        double sigma;
        double mu_effective, rank_one_rate, rank_mu_rate, weight_sum;
        score best, recent_best, recent_worst; /* recent: of the present window of generations */
        int32_t size, generation, improved_at, mirrored;
    } kept;
    int n, stride;
    double *base_row; /* supplies the genes that it does not move */
    int32_t *genes;   /* of its variables */
    double *mean, *sigma_path, *covariance_path;
    double *covariance, *factor; /* upper triangles; covariance = factor' factor */
    double *weights;             /* by rank */
    double *normals, *steps;     /* of the trials: z, and factor' z */
    double *lengths;             /* squared, of each step as measured by the covariance */
    double *trial_weights, *weighted_steps, *mean_step;
} gaussian;

bool gaussian_applies(const pyde_run *run);
int gaussian_usual_size(const pyde_run *run);
void gaussian_lay_out(pyde_run *run);

/* Around `row`; `sigma` is a share of the box. Mirrored pairs of trials converge sooner, and
 * look less far. */
void gaussian_start(pyde_run *run, const double *row, double sigma, int size, bool mirrored);
void gaussian_propose(pyde_run *run);
bool gaussian_absorb(pyde_run *run);

#endif
