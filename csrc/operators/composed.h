/* The method that is composed of named parts: de, deep, deie and capr are its presets. */
#ifndef PYDE_COMPOSED_H
#define PYDE_COMPOSED_H

#include "engine/run.h"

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
    /* Saved in checkpoints: add fields at the end only. */
    struct {
        traits shared; /* of all trials, where the adaptation does not vary them */
        double memory_F[SUCCESS_MEMORY], memory_CR[SUCCESS_MEMORY];
        int32_t memory_next;
        int32_t zaharie_turn;
        double real_size, last_mean, last_change; /* CAPR */
        int32_t halvings;
        int32_t state_count; /* DEIE; 0 while it learns */
        double entropy;
    } kept;

    traits *member_traits, *trial_traits;
    int64_t *births; /* the generation in which each member last changed */
    int32_t *states; /* each member's Markov state */
    double *centres; /* of the states */
    double *column_F, *column_CR, *column_variance; /* Zaharie */

    int leader;
    int turn; /* with immediate updating, the trials before this one have met their parents */
    int32_t *ranking, *spare, *rivals, *winners, *moved_from;
    uint64_t *words;
    double *radii, *column_sums;
    uint32_t *masks; /* for each trial, where the kernel cannot draw the crossover itself */
} composed;

static inline bool traits_vary(adaptation_kind kind) {
    return kind != ADAPTATION_FIXED && kind != ADAPTATION_ALI && kind != ADAPTATION_ZAHARIE;
}

static inline bool uses_states(const run_settings *settings) {
    return settings->strategy == STRATEGY_ENTROPY || settings->adaptation == ADAPTATION_ENTROPY;
}

static inline bool is_due(int64_t generation, int64_t period) {
    return period > 0 && generation % period == 0;
}

/* Overwrites member `to` with all that member `from` has. */
void move_member(pyde_run *run, int to, int from);

/* breeding.c */
bool needs_masks(const run_settings *settings);
int mask_words(const pyde_run *run);
void breed_trials(pyde_run *run);
void breed_one(pyde_run *run, int i);
mutation triangular_mutation(const int ordered[3], const traits *own);
mutation trigonometric_mutation(const int donors[3], const double values[3]);

/* scatter.c */
void scatter_trials(pyde_run *run);

/* adaptation.c */
void adaptation_start(pyde_run *run);
void adaptation_before_breeding(pyde_run *run);
void adapt_trial(const pyde_run *run, int i, bool exploring, stream *random, traits *trial);
void draw_triangle_weights(stream *random, double p[3]);
void evolve_traits(const traits *members, const mutation *step, int genes, stream *random,
                   traits *trial);
void adaptation_before_selection(pyde_run *run);
double ali_weight(double least, double most);

/* zaharie.c */
void zaharie_start(pyde_run *run);
void zaharie_update(pyde_run *run);
double zaharie_CR(double ratio, double F, int size);
double zaharie_F(double ratio, double CR, int size);

/* markov.c */
void assign_archives(pyde_run *run);
void learn_states(pyde_run *run);
void track_states(pyde_run *run);
int cluster_states(const pyde_run *run, const int32_t *ranking, const double *radii,
                   int32_t *cluster_of, double *centres);

/* Of the transitions from[i] -> to[i], normalised; `words` holds 2 count. Unless `matrix` is NULL,
 * the entries of the transition matrix that are not 0 are written to it. */
double transition_entropy(const int32_t *from, const int32_t *to, int count, int states,
                          uint64_t *words, double *matrix);

/* resizing.c */
void replace_oldest(pyde_run *run);
void reduce_population(pyde_run *run);
double capr_change(double mean, double mean_before);
double capr_size(double size, double change, double change_before, int least);

/* DEEP starts each F uniformly between this and 2. */
static inline double least_starting_F(int genes) {
    return 1 / sqrt(genes);
}

#endif
