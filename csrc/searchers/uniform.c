#include "searchers/uniform.h"

#include "operators/sampling.h"
#include "operators/starts.h"
#include "searchers/tuning.h"

typedef struct {
    int32_t size;
    int32_t passes, arrived, awaited_starts;
    int32_t first_pass_arrived;
    int32_t variant;
} uniform_state;

typedef enum { OF_LATER_PASS, OF_FIRST_PASS, STARTING_POINT } uniform_note;

static void lay_out(searcher *s, store *memory) {
    s->note_size = s->context->workers ? sizeof(int32_t) : 0;
    store_keep_struct(memory, "state", s->state, sizeof(uniform_state));
}

static void start(searcher *s, const search_start *from) {
    *(uniform_state *)s->state = (uniform_state){.size = from->size, .variant = from->variant};
}

static void propose(searcher *s, cohort *trials) {
    uniform_state *u = s->state;
    (u->variant == SAMPLE_MAGNITUDES ? sample_across_magnitudes
                                     : sample_uniformly)(s->context, trials, u->size);
    if (!s->context->workers)
        return;
    int starts = leading_starts(s->context);
    for (int i = 0; i < u->size; i++)
        *(int32_t *)note_of(trials, i) = i < starts       ? STARTING_POINT
                                         : u->passes == 0 ? OF_FIRST_PASS
                                                          : OF_LATER_PASS;
    u->awaited_starts += starts;
    u->passes++;
}

/* The first answers come from where calls are quick. So it waits for most of its first pass, and
 * for the starting points, unless they are far slower than the rest. */
static bool absorb_one(searcher *s, const cohort *answer) {
    uniform_state *u = s->state;
    cohort *members = &s->population;
    int32_t note = *(const int32_t *)note_of(answer, 0);
    members->size *= u->arrived++ > 0;
    u->first_pass_arrived += note != OF_LATER_PASS;
    u->awaited_starts -= note == STARTING_POINT;
    int place = members->size < u->size ? members->size++ : cohort_laggard(members);
    if (u->arrived <= u->size || is_better(answer->scores[0], members->scores[place]))
        copy_member(members, place, answer, 0);
    double needed = s->context->workers > 1 ? SAMPLE_QUORUM * u->size : u->size;
    bool is_whole = u->first_pass_arrived >= greater(needed, 4) && u->awaited_starts == 0;
    return s->mid_step = !is_whole && u->arrived < u->size + SAMPLE_PATIENCE * s->context->workers;
}

static bool absorb(searcher *s, const cohort *answers) {
    if (s->context->workers)
        return absorb_one(s, answers);
    copy_cohort(&s->population, answers);
    return false;
}

static int passes(const searcher *s) {
    return ((const uniform_state *)s->state)->passes;
}

const searcher_kind uniform_searcher = {.name = "uniform",
                                        .version = 1,
                                        .state_size = sizeof(uniform_state),
                                        .population = LOOSE_POPULATION,
                                        .lay_out = lay_out,
                                        .start = start,
                                        .propose = propose,
                                        .absorb = absorb,
                                        .passes = passes};
