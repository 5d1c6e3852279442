/* A fit's linear model at its best point, from which its uncertainty follows. Vectors are over the
 * reals that are not pinned, in the order of space->reals and in the user's own units, and have
 * padded(real_count) numbers. J is the residuals' Jacobian, and W holds the loss's weights. */
#ifndef PYDE_LINEARISATION_H
#define PYDE_LINEARISATION_H

#include "operators/answer.h"
#include "space/space.h"

enum { MOST_FITTED_REALS = 1000 };

typedef struct {
    score found;         /* at `row` */
    int32_t is_measured; /* else the rest is unset */
    int32_t is_precise;  /* by central differences, or from the user's derivatives */
    double noise;        /* of the residuals, as a norm */
    int32_t is_factored; /* else `triangle` holds J' W J, as release 0.2.0 saved it */
    int32_t is_doubtful; /* a real lies on a bound, or the others make up for it */
    int32_t is_rough;    /* the noise is more than rounding */
} linearisation_state;

/* Why a column of J is zero. */
typedef enum { COLUMN_SOUND, COLUMN_WITHOUT_EFFECT, COLUMN_JUMPS } column_flaw;

typedef struct {
    linearisation_state kept;
    double *row;      /* of genes */
    double *triangle; /* of the QR factorisation of W^1/2 J */
    double *gradient; /* J' W r */
    double *errors;   /* about how far off each column of J is, as a norm; infinite if unknown */
    double *steps;    /* of the differences */
    double *lengths;  /* that the scales of scales.h stand for */
    double *normals;  /* the gradient of each constraint */
    uint8_t *flaws;
} linearisation;

/* Whether a fit in this space can have a Gauss-Newton search, and so a linearisation. */
static inline bool can_linearise(const answer_form *form, const search_space *space) {
    return form->is_fit && space->real_count > 0 && space->real_count <= MOST_FITTED_REALS &&
           (double)space->real_count * space->limits.count <= 1 << 22;
}

/* Its records join the store's last section. */
void linearisation_lay_out(linearisation *model, const answer_form *form, const search_space *space,
                           store *memory);

/* Entry (k, k) of J' W J. */
double linearisation_curvature(const linearisation *model, const search_space *space, int k);

/* Whether it describes that point too: they differ only in the reals, and by far less than the data
 * could tell apart. */
bool linearisation_holds(const linearisation *model, const answer_form *form,
                         const search_space *space, const double *row, score found);

#endif
