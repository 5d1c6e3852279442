/* What the files of the composed searcher share. */
#ifndef PYDE_COMPOSED_STATE_H
#define PYDE_COMPOSED_STATE_H

#include "searchers/composed/parts.h"
#include "searchers/searcher.h"

enum { SUCCESS_MEMORY = 6, LEARNING_GENERATIONS = 100 };

/* The control parameters that travel with an individual. Only triangulation uses all of F and p. */
typedef struct {
    double F[3], p[3], CR;
} traits;

/* A mutation, as indices into the population; see `recipe`. */
typedef struct {
    int base, plus[2], minus[2];
    double weight[2];
} mutation;

typedef struct {
    traits shared; /* of all trials, where the adaptation does not vary them */
    double memory_F[SUCCESS_MEMORY], memory_CR[SUCCESS_MEMORY];
    int32_t memory_next;
    int32_t zaharie_turn;
    double real_size, last_mean, last_change; /* CAPR */
    int32_t halvings;
    int32_t state_count; /* DEIE; 0 while it learns */
    double entropy;
    int64_t generation;
    int64_t turn;     /* with immediate updating, the member whose trial is next */
    int64_t recruits; /* that the population is to gain, from a uniform sample */
} composed_state;

/* In a run in generations a trial's note is only its traits, where they vary. */
typedef struct {
    traits own;
    int32_t parent;
    int32_t is_sampled; /* it belongs to the first population, and has no traits */
} composed_note;

typedef struct {
    de_parts parts;
    composed_state kept;
    traits *member_traits;
    int64_t *births; /* the generation in which each member last changed */
    int32_t *states; /* each member's Markov state */
    double *centres; /* of the states */
    double *column_F, *column_CR, *column_variance; /* Zaharie */

    int leader; /* -1 until it has been looked for */
    int32_t *ranking, *spare, *rivals, *winners, *moved_from;
    uint64_t *words;
    double *radii, *column_sums;
    uint32_t *masks; /* for each trial, where the kernel cannot draw the crossover itself */
} composed;

static inline const de_parts *parts_of(const searcher *s) {
    return &((const composed *)s->state)->parts;
}

static inline int64_t generation_of(const searcher *s) {
    return ((const composed *)s->state)->kept.generation;
}

static inline traits *traits_of(const cohort *trials, int i) {
    return note_of(trials, i);
}

/* The parent's place, which may since have been given to another. */
static inline int parent_of(const searcher *s, const cohort *trials, int i) {
    return s->context->workers ? ((composed_note *)note_of(trials, i))->parent % s->population.size
                               : i;
}

static inline bool traits_vary(adaptation_kind kind) {
    return kind != ADAPTATION_FIXED && kind != ADAPTATION_ALI && kind != ADAPTATION_ZAHARIE;
}

static inline bool uses_states(const de_parts *parts) {
    return parts->strategy == STRATEGY_ENTROPY || parts->adaptation == ADAPTATION_ENTROPY;
}

static inline bool is_due(int64_t generation, int64_t period) {
    return period > 0 && generation % period == 0;
}

/* breeding.c */
bool needs_masks(const de_parts *parts);
int mask_words(const searcher *s);
void breed_trials(searcher *s, const cohort *trials);
mutation triangular_mutation(const int ordered[3], const traits *own);
mutation trigonometric_mutation(const int donors[3], const double values[3]);

/* scatter.c */
void scatter_trials(searcher *s, const cohort *trials);

/* adaptation.c */
void adaptation_start(searcher *s);
void adaptation_before_breeding(searcher *s);
void adapt_trial(const searcher *s, int i, bool exploring, stream *random, traits *trial);
void draw_triangle_weights(stream *random, double p[3]);
void evolve_traits(const traits *members, const mutation *step, int genes, stream *random,
                   traits *trial);
void adaptation_before_selection(searcher *s, const cohort *trials);
double ali_weight(double least, double most);

/* zaharie.c */
void zaharie_start(searcher *s);
void zaharie_update(searcher *s);
double zaharie_CR(double ratio, double F, int size);
double zaharie_F(double ratio, double CR, int size);

/* markov.c */
void assign_archives(searcher *s, const cohort *trials);
void learn_states(searcher *s, const cohort *trials);
void track_states(searcher *s);
int cluster_states(const searcher *s, const int32_t *ranking, const double *radii,
                   int32_t *cluster_of, double *centres);

/* Of the transitions from[i] -> to[i], normalised; `words` holds 2 count. Unless `matrix` is NULL,
 * the entries of the transition matrix that are not 0 are written to it. */
double transition_entropy(const int32_t *from, const int32_t *to, int count, int states,
                          uint64_t *words, double *matrix);

/* resizing.c */
void reduction_start(searcher *s);
int scheduled_size(const searcher *s);
void replace_oldest(searcher *s);
void reduce_population(searcher *s);
double capr_change(double mean, double mean_before);
double capr_size(double size, double change, double change_before, int least);

/* DEEP starts each F uniformly between this and 2. */
static inline double least_starting_F(int genes) {
    return 1 / sqrt(genes);
}

#endif
