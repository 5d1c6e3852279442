#include "engine/history.h"

void history_lay_out(run_history *history, store *memory) {
    store_keep_struct(memory, "history", &history->kept, sizeof history->kept);
    history->rows = store_keep(memory, "history_rows", HISTORY_CAPACITY, sizeof(pyde_history_row),
                               &history->kept.count);
}

bool history_is_due(const run_history *history, int64_t generation) {
    return generation % (INT64_C(1) << history->kept.thinnings) == 0;
}

void history_add(run_history *history, pyde_history_row row) {
    if (history->kept.count == HISTORY_CAPACITY) {
        history->kept.count /= 2;
        history->kept.thinnings++;
        for (int i = 1; i < history->kept.count; i++)
            history->rows[i] = history->rows[2 * i];
    }
    history->rows[history->kept.count++] = row;
}
