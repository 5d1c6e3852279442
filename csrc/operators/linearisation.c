#include "operators/linearisation.h"

#define NEAR_IN_VARIANCES 1e-2 /* a tenth of a standard error */
#define NEAR_IN_LENGTHS 1e-2   /* however little the data say */
#define NEAR_IN_STEPS 2.5

void linearisation_lay_out(linearisation *model, const answer_form *form, const search_space *space,
                           store *memory) {
    if (!can_linearise(form, space))
        return;
    size_t vector = (size_t)padded(space->real_count) * sizeof(double);
    store_keep_struct(memory, "model", &model->kept, sizeof model->kept);
    model->row = store_keep(memory, "model.row", 1, row_bytes(space), NULL);
    model->triangle = store_keep(memory, "model.gram", space->real_count, vector, NULL);
    model->gradient = store_keep(memory, "model.gradient", 1, vector, NULL);
    model->errors = store_keep(memory, "model.errors", 1, vector, NULL);
    model->steps = store_keep(memory, "model.steps", 1, vector, NULL);
    model->lengths = store_keep(memory, "model.lengths", 1, vector, NULL);
    model->normals = store_keep(memory, "model.normals", space->limits.count, vector, NULL);
    model->flaws = store_keep(memory, "model.flaws", space->real_count, 1, NULL);
}

double linearisation_curvature(const linearisation *model, const search_space *space, int k) {
    double sum = 0;
    for (int l = 0; l <= k; l++) {
        double entry = model->triangle[l * padded(space->real_count) + k];
        sum += entry * entry;
    }
    return sum;
}

static double shift_of(const linearisation *model, const search_space *space, const double *row,
                       int k) {
    int j = space->reals[k];
    return real_value(space, j, row[j]) - real_value(space, j, model->row[j]);
}

bool linearisation_holds(const linearisation *model, const answer_form *form,
                         const search_space *space, const double *row, score found) {
    if (!model->kept.is_measured)
        return false;
    int n = space->real_count;
    bool within_steps = true, is_near = true;
    for (int j = 0, k = 0; j < space->genes; j++) {
        if (k == n || space->reals[k] != j) {
            if (row[j] != model->row[j])
                return false;
            continue;
        }
        double shift = fabs(shift_of(model, space, row, k));
        within_steps &= shift <= NEAR_IN_STEPS * model->steps[k];
        is_near &= shift <= greater(NEAR_IN_LENGTHS * model->lengths[k], model->steps[k]);
        k++;
    }
    if (within_steps || !is_near)
        return within_steps;
    double distance = 0;
    for (int k = 0; k < n; k++) {
        double change = 0;
        for (int l = k; l < n; l++)
            change += model->triangle[k * padded(n) + l] * shift_of(model, space, row, l);
        distance += change * change;
    }
    return distance <= NEAR_IN_VARIANCES * found.value / greater(form->residual_count - n, 1);
}
