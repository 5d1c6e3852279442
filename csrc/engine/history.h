/* A row per generation, in bounded memory: when it is full, every other row is dropped. */
#ifndef PYDE_HISTORY_H
#define PYDE_HISTORY_H

#include "pyde.h"
#include "support/store.h"

enum { HISTORY_CAPACITY = 4096 };

typedef struct {
    int32_t count;
    int32_t thinnings; /* rows are 2^thinnings generations apart */
} history_state;

typedef struct {
    history_state kept;
    pyde_history_row *rows;
} run_history;

void history_lay_out(run_history *history, store *memory);
bool history_is_due(const run_history *history, int64_t generation);
void history_add(run_history *history, pyde_history_row row);

#endif
