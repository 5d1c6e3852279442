#include "auto/auto.h"
#include "kernels/fold.h"
#include "operators/sampling.h"
#include "support/sort.h"

#define HASTE 2 /* times the tutorial's learning rate; constraints mislead so quick a learner */
#define LEAST_CELL_SPREAD 0.22
#define SETTLED_CELL_SPREAD 0.1
#define HOPELESS_MARGIN 0.15
#define IDLE_WINDOWS 4
#define LEAST_SPREAD 1e-14

static gaussian *state_of(const pyde_run *run) {
    return &auto_of(run)->gaussian;
}

static int variable_count(const pyde_run *run) {
    return run->space.real_count + run->space.integer_count;
}

static double cells_of(const search_space *space, int j) {
    return space->high[j] - space->low[j];
}

bool gaussian_applies(const pyde_run *run) {
    return state_of(run)->n > 0 && may_use(run, PART_GAUSSIAN);
}

int gaussian_usual_size(const pyde_run *run) {
    return 4 + (int)(3 * portable_log(greater(variable_count(run), 1)));
}

void gaussian_lay_out(pyde_run *run) {
    gaussian *g = state_of(run);
    store *memory = &run->memory;
    int n = g->n = variable_count(run) <= MOST_GAUSSIAN_VARIABLES ? variable_count(run) : 0;
    int trials = run->trials.capacity;
    size_t bytes = (size_t)(g->stride = padded(n)) * sizeof(double);
    store_keep_struct(memory, "gaussian", &g->kept, sizeof g->kept);
    g->base_row = store_keep(memory, "gaussian.base_row", 1, row_bytes(run), NULL);
    g->mean = store_keep(memory, "gaussian.mean", 1, bytes, NULL);
    g->genes = store_keep(memory, "gaussian.genes", n, sizeof(int32_t), NULL);
    g->sigma_path = store_keep(memory, "gaussian.sigma_path", 1, bytes, NULL);
    g->covariance_path = store_keep(memory, "gaussian.path", 1, bytes, NULL);
    g->covariance = store_keep(memory, "gaussian.covariance", g->stride, bytes, NULL);
    g->factor = store_keep(memory, "gaussian.factor", g->stride, bytes, NULL);
    g->weights = store_keep(memory, "gaussian.weights", trials, sizeof(double), &g->kept.size);
    g->normals = store_keep(memory, "gaussian.normals", trials, bytes, &g->kept.size);
    g->steps = store_keep(memory, "gaussian.steps", trials + 1, bytes, &g->kept.size);
    g->lengths = store_keep(memory, "gaussian.lengths", trials, sizeof(double), &g->kept.size);
    g->trial_weights = store_scratch(memory, trials + 1, sizeof(double));
    g->weighted_steps = store_scratch(memory, trials + 1, bytes);
    g->mean_step = store_scratch(memory, 1, bytes);
}

static double *vector_at(const gaussian *g, double *vectors, int i) {
    return vectors + (size_t)i * (size_t)g->stride;
}

/* The tutorial's default weights and learning rates. */
static void set_weights(gaussian *g, double haste) {
    int size = g->kept.size;
    double n = g->n, sums[2] = {0, 0}, squares[2] = {0, 0};
    for (int rank = 0; rank < size; rank++) {
        double w = g->weights[rank] = portable_log((size + 1) / (2.0 * (rank + 1)));
        sums[w < 0] += fabs(w);
        squares[w < 0] += w * w;
    }
    double mu = sums[0] * sums[0] / squares[0], negative_mu = sums[1] * sums[1] / squares[1];
    double one = sqrt(haste) * 2 / ((n + 1.3) * (n + 1.3) + mu);
    double many = lesser(1 - one, haste * 2 * (mu - 1.75 + 1 / mu) / ((n + 2) * (n + 2) + mu));
    double negative = lesser(lesser(1 + one / many, 1 + 2 * negative_mu / (mu + 2)),
                             (1 - one - many) / (n * many));
    for (int rank = 0; rank < size; rank++)
        g->weights[rank] *= g->weights[rank] < 0 ? negative / sums[1] : 1 / sums[0];
    g->kept.mu_effective = mu;
    g->kept.rank_one_rate = one;
    g->kept.rank_mu_rate = many;
    g->kept.weight_sum = 1 - negative;
}

static double spread_of(const gaussian *g, int k) {
    return g->kept.sigma * sqrt(vector_at(g, g->covariance, k)[k]);
}

/* Integers come first, from coarse to fine, so that finer variables can make up for their rounding.
 */
static void order_genes(const search_space *space, int32_t *genes) {
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k], place = k;
        for (; place > 0 && cells_of(space, genes[place - 1]) > cells_of(space, j); place--)
            genes[place] = genes[place - 1];
        genes[place] = j;
    }
    memcpy(genes + space->integer_count, space->reals, (size_t)space->real_count * sizeof *genes);
}

void gaussian_start(pyde_run *run, const double *row, double sigma, int size, bool mirrored) {
    gaussian *g = state_of(run);
    const search_space *space = &run->space;
    memset(&g->kept, 0, sizeof g->kept);
    memset(g->covariance, 0, (size_t)(g->n * g->stride) * sizeof(double));
    memset(g->factor, 0, (size_t)(g->n * g->stride) * sizeof(double));
    copy_row(run, g->base_row, row);
    order_genes(space, g->genes);
    g->kept.sigma = sigma;
    g->kept.size = size;
    g->kept.mirrored = mirrored;
    g->kept.best = g->kept.recent_best = FAILED_SCORE;
    for (int k = 0; k < g->n; k++) {
        int j = g->genes[k];
        double share = (row[j] - space->low[j]) / (space->high[j] - space->low[j]);
        g->mean[k] = k < space->integer_count ? share : unfold_from_unit(share);
        g->sigma_path[k] = g->covariance_path[k] = 0;
        vector_at(g, g->covariance, k)[k] = vector_at(g, g->factor, k)[k] = 1;
    }
    set_weights(g, auto_of(run)->plan.constrained ? 1 : HASTE);
}

/* Draws the integers one by one, each given those before it as they were rounded (Klein's sampler
 * for lattices). Each keeps a chance to leave its cell. Returns what the rounding adds to the
 * squared length of the normal vector. */
static double sample_integers(const pyde_run *run, const double *z, double *y, double *row) {
    const gaussian *g = state_of(run);
    const search_space *space = &run->space;
    double sigma = g->kept.sigma, stretch = 0;
    double least_spread = lesser(2 * g->kept.mu_effective / g->n, LEAST_CELL_SPREAD);
    for (int k = 0; k < space->integer_count; k++) {
        int j = g->genes[k], from = k - k % ROW_PADDING;
        const double *factor = vector_at(g, g->factor, k);
        double cells = cells_of(space, j), expected = (g->mean[k] + sigma * y[k]) * cells;
        double spread = greater(sigma * factor[k] * cells, least_spread);
        double centre = (double)(int64_t)clamp(expected + spread * z[k], 0, cells - 1) + 0.5;
        double rounded_z = (centre - expected) / (sigma * factor[k] * cells);
        run->kernels->combine(y + from, 1, factor + from, 0, g->stride - from, &rounded_z, 0, 1);
        row[j] = space->low[j] + centre;
        stretch += rounded_z * rounded_z - z[k] * z[k];
    }
    return stretch;
}

static void place_reals(const search_space *space, const double *shares, double *restrict row) {
    for (int k = 0, count = space->real_count; k < count; k++) {
        int j = space->reals[k];
        double low = space->low[j], high = space->high[j];
        row[j] = clamp(low + shares[k] * (high - low), low, high);
    }
}

static void sample_range(pyde_run *run, int begin, int end, workspace *work) {
    const gaussian *g = state_of(run);
    const search_space *space = &run->space;
    const kernels *use = run->kernels;
    int integers = space->integer_count;
    for (int i = begin; i < end; i++) {
        bool mirrored = g->kept.mirrored && i % 2;
        stream random = trial_stream(run, FOR_TRIAL, i - mirrored);
        double *z = vector_at(g, g->normals, i), *y = vector_at(g, g->steps, i);
        double *row = row_of(run, &run->trials, i);
        use->draw_bells(random, mirrored ? -1 : 1, z, g->stride);
        for (int k = g->n; k < g->stride; k++)
            z[k] = 0;
        copy_row(run, row, g->base_row);
        memset(y, 0, (size_t)g->stride * sizeof *y);
        double stretch = sample_integers(run, z, y, row);
        use->combine(y, 1, vector_at(g, g->factor, integers), g->stride, g->stride, z + integers, 1,
                     space->real_count);
        use->fold_step(g->mean, g->kept.sigma, y, work->point, g->stride);
        place_reals(space, work->point + integers, row);
        g->lengths[i] = use->dot(z, z, g->stride) + stretch;
    }
}

void gaussian_propose(pyde_run *run) {
    run->trials.size = state_of(run)->kept.size;
    for_trials(run, sample_range);
}

/* An integer that moves only by its least spread says nothing about the step size. */
static bool is_settled(const pyde_run *run, int k) {
    const gaussian *g = state_of(run);
    return spread_of(g, k) * cells_of(&run->space, g->genes[k]) < SETTLED_CELL_SPREAD;
}

static int count_settled(const pyde_run *run) {
    int count = 0;
    for (int k = 0; k < run->space.integer_count; k++)
        count += is_settled(run, k);
    return count;
}

static void move_mean_and_paths(const pyde_run *run, const int32_t *order) {
    gaussian *g = state_of(run);
    const kernels *use = run->kernels;
    int size = g->kept.size, stride = g->stride;
    double n = greater(g->n - count_settled(run), 1), mu = g->kept.mu_effective;
    for (int rank = 0; rank < size; rank++)
        g->trial_weights[order[rank]] = greater(g->weights[rank], 0);

    double fading = (mu + 2) / (n + mu + 3), entry = sqrt(fading * (2 - fading) * mu);
    use->combine(g->mean_step, 0, g->normals, stride, stride, g->trial_weights, 1, size);
    use->combine(g->sigma_path, 1 - fading, g->mean_step, 0, stride, &entry, 0, 1);
    for (int k = 0; k < run->space.integer_count; k++)
        g->sigma_path[k] *= !is_settled(run, k);
    double length = use->dot(g->sigma_path, g->sigma_path, stride) / n;
    double damping = 1 + fading + 2 * greater(0, sqrt((mu - 1) / (n + 1)) - 1);
    double expected = 1 - 1 / (4 * n) + 1 / (21 * n * n);
    double growth = portable_exp(lesser(1, fading / damping * (sqrt(length) / expected - 1)));

    fading = (4 + mu / n) / (n + 4 + 2 * mu / n);
    entry = length < 2 + 4 / (n + 1) ? sqrt(fading * (2 - fading) * mu) : 0;
    use->combine(g->mean_step, 0, g->steps, stride, stride, g->trial_weights, 1, size);
    use->combine(g->covariance_path, 1 - fading, g->mean_step, 0, stride, &entry, 0, 1);
    for (int k = 0; k < g->n; k++)
        g->mean[k] += g->kept.sigma * g->mean_step[k];
    g->kept.sigma *= growth;
}

/* The path enters as one more step. */
static void learn_covariance(const pyde_run *run, const int32_t *order) {
    gaussian *g = state_of(run);
    int size = g->kept.size, stride = g->stride;
    for (int rank = 0; rank < size; rank++) {
        double w = g->kept.rank_mu_rate * g->weights[rank];
        g->trial_weights[order[rank]] =
            w < 0 ? w * g->n / greater(g->lengths[order[rank]], 1e-9) : w;
    }
    memcpy(vector_at(g, g->steps, size), g->covariance_path, (size_t)stride * sizeof(double));
    g->trial_weights[size] = g->kept.rank_one_rate;
    double keep = 1 - g->kept.rank_one_rate - g->kept.rank_mu_rate * g->kept.weight_sum;
    for (int i = 0; i <= size; i++)
        run->kernels->combine(vector_at(g, g->weighted_steps, i), 0, vector_at(g, g->steps, i), 0,
                              stride, g->trial_weights + i, 0, 1);
    run->kernels->add_products(g->covariance, keep, g->n, g->weighted_steps, g->steps, size + 1);
}

/* Judged over windows of generations, by each generation's best and median. */
static bool has_settled(const pyde_run *run, score best, score median) {
    gaussian *g = state_of(run);
    int window = 5 + 10 * g->n / g->kept.size, generation = ++g->kept.generation;
    if (is_better(best, g->kept.best)) {
        g->kept.best = best;
        g->kept.improved_at = generation;
    }
    if (generation % window == 1 || is_better(best, g->kept.recent_best))
        g->kept.recent_best = best;
    if (generation % window == 1 || is_better(g->kept.recent_worst, median))
        g->kept.recent_worst = median;
    if (generation % window == 0 &&
        has_converged(run, g->kept.recent_best, g->kept.recent_worst, HOPELESS_MARGIN))
        return true;
    return generation - g->kept.improved_at > IDLE_WINDOWS * window + generation / 5;
}

static bool has_collapsed(const pyde_run *run) {
    const gaussian *g = state_of(run);
    double widest = 0;
    for (int k = run->space.integer_count; k < g->n; k++)
        widest = greater(widest, spread_of(g, k));
    return (run->space.real_count > 0 && widest < LEAST_SPREAD) || !(widest < 1e3) ||
           !(g->kept.sigma > 1e-100 && g->kept.sigma < 1e100);
}

bool gaussian_absorb(pyde_run *run) {
    automatic *a = auto_of(run);
    gaussian *g = state_of(run);
    const score *scores = run->trials.scores;
    rank_scores(a->order, run->trials.size, scores, a->spare);
    adopt_trials(run);
    move_mean_and_paths(run, a->order);
    learn_covariance(run, a->order);
    if (!run->kernels->factorise(g->covariance, g->n, g->factor) || has_collapsed(run))
        return false;
    return !has_settled(run, scores[a->order[0]], scores[a->order[run->trials.size / 2]]);
}
