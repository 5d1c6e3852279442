/* Measures the noise by asking for a few trials of each generation twice. */
#ifndef PYDE_TWINS_H
#define PYDE_TWINS_H

#include "operators/context.h"

/* Fading means over the latest twins. */
typedef struct {
    double share;     /* of the variance of the ranks that is noise: about 1 if all of it is */
    double deviation; /* the noise's standard one, were it normal */
    double ranked, measured; /* how many twins these two have seen */
} noise_gauge;

/* Makes some trials copies of their neighbours, notes included. */
void make_twins(cohort *trials);

/* `order` ranks the answers. `ranks` is scratch, with a number for each. */
void read_twins(noise_gauge *gauge, const cohort *answers, const int32_t *order, double *ranks);

#endif
