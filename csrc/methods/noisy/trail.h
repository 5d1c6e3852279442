/* Follows a search, and keeps the points that it would recommend.
 *
 * A point's score here is a level: the median draw of the generations that it came from. No choice
 * among draws went into that, so it is not lucky. */
#ifndef PYDE_TRAIL_H
#define PYDE_TRAIL_H

#include "methods/noisy/consensus.h"

enum { MOST_CHAMPIONS = 4 };

/* Checkpoints save these values. */
typedef enum {
    MARK_LONG,     /* the mean of the consensus since the last notable gain */
    MARK_SHORT,    /* the same with a shorter memory */
    MARK_LATEST,   /* the consensus of the last generation */
    MARK_MEMBER,   /* the evaluated point nearest to that */
    MARK_PRESENT,  /* the one of these that is safe to recommend without a further call */
    MARK_CHAMPION, /* and on: what the best earlier rounds recommended, the best first */
    MARK_COUNT = MARK_CHAMPION + MOST_CHAMPIONS
} mark;

typedef struct {
    double memory; /* the calls that the long average spans */
    double first_level;
    double spread; /* of the latest generation's draws, as a standard deviation */
} trail_state;

typedef struct {
    trail_state kept;
    const search_context *context;
    cohort marks; /* FAILED_SCORE where there is none */
    ballot votes;
} trail;

/* Its records join the store's last section. */
void trail_lay_out(trail *t, const search_context *context, int width, store *memory);

/* The better half of the feasible members, or the least infeasible one. It uses the context's
 * order. */
panel better_half(const search_context *context, const cohort *members);

/* After a generation of `answers`, which has left the search with `members`. Unless
 * `has_one_centre`, a mean of members may be far worse than any of them. */
void trail_follow(trail *t, const cohort *answers, const cohort *members, double noise,
                  bool has_one_centre);

/* The round's recommendation joins the champions, and the averages begin anew. */
void trail_end_round(trail *t);

/* The present mark, or a champion whose level is clearly better. */
mark trail_leader(const trail *t, double noise);

#endif
