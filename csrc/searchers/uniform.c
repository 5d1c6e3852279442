/* One uniform sample of `size` points, which becomes its population. */
#include "operators/sampling.h"
#include "searchers/searcher.h"

typedef struct {
    int32_t size;
} uniform_state;

static void lay_out(searcher *s, store *memory) {
    store_keep_struct(memory, "state", s->state, sizeof(uniform_state));
}

static void start(searcher *s, const search_start *from) {
    *(uniform_state *)s->state = (uniform_state){from->size};
}

static void propose(searcher *s, cohort *trials) {
    sample_uniformly(s->context, trials, ((const uniform_state *)s->state)->size);
}

static bool absorb(searcher *s, const cohort *answers) {
    copy_cohort(&s->population, answers);
    return false;
}

const searcher_kind uniform_searcher = {
    "uniform", 1, sizeof(uniform_state), LOOSE_POPULATION, lay_out, start, propose, absorb};
