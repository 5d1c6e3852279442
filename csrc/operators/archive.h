/* The best point seen for each of the best settings of the integers. */
#ifndef PYDE_ARCHIVE_H
#define PYDE_ARCHIVE_H

#include "operators/context.h"

typedef struct {
    cohort members;     /* sorted, best first, with their integers rounded */
    uint8_t *descended; /* for each member: its reals have had a descent */
    int admitted;       /* new settings from the last offer */
} integer_archive;

/* It stays empty unless there are integers, and no subsets or orders. */
void archive_lay_out(integer_archive *archive, const search_context *context, store *memory,
                     int capacity);

void archive_offer(integer_archive *archive, const search_context *context, const cohort *answers,
                   bool from_descent);

/* The best member that awaits a descent, which is then taken to have had one; or -1. */
int archive_claim(integer_archive *archive);

#endif
