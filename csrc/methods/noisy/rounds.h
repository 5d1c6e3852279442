/* The search of a noisy run. For auto it goes in rounds, each a sample and then an evolution whose
 * generations grow with the noise. A preset has one round of its own evolution. */
#ifndef PYDE_NOISY_ROUNDS_H
#define PYDE_NOISY_ROUNDS_H

#include "methods/noisy/evolution.h"
#include "methods/noisy/trail.h"
#include "methods/noisy/twins.h"

typedef struct {
    noise_gauge noise;
    double champion_noise;   /* the deviation as the best round ended */
    double first_size, size; /* of the round's generations */
    double calls;            /* of the round */
    int32_t rounds, agreements;
    int32_t has_begun, is_sampling, shows_sample, constrained;
} rounds_state;

typedef struct {
    rounds_state kept;
    search_method *method;
    section *saved;
    trail trail;
    searcher sampler, preset;
    evolution evolution;
    searcher *evolver; /* the preset, or the face of the evolution */
    bool goes_in_turns;
    double *ranks, *row;
} noisy_search;

/* The calls that the search has in all, and still has. Both are infinite where that is unknown. */
typedef struct {
    double total, left;
} allowance;

/* `parts` are a preset's, or NULL. */
void search_lay_out(noisy_search *s, search_method *m, const void *parts, int width, store *memory);

/* Begins the first round if need be, and returns the size of the next batch. */
int search_prepare(noisy_search *s, allowance calls);

const searcher *search_searcher(const noisy_search *s);
searcher *search_shown(noisy_search *s);
void search_propose(noisy_search *s, cohort *trials);
bool search_ends_generation(const noisy_search *s);
ticket_claim search_absorb(noisy_search *s, const cohort *answers, allowance calls);

/* False until it has a point to recommend. */
bool search_recommend(const noisy_search *s, finding *answer);

/* Enters its candidates, the likeliest first. */
void search_nominate(noisy_search *s, searcher *race);

/* Whether its best candidates are single members, among which a race has much to choose. */
bool search_needs_long_race(const noisy_search *s);

/* As a method's resume. */
bool search_resume(noisy_search *s);

#endif
