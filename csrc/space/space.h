/* The search space. The search moves rows of real genes inside a box, and a row decodes to the
 * point that the objective sees. Gene j belongs to the point's column j; after those comes one gene
 * for the size of each subset whose size varies. */
#ifndef PYDE_SPACE_H
#define PYDE_SPACE_H

#include <stdbool.h>
#include <string.h>

#include "pyde.h"
#include "space/limits.h"
#include "space/magnitudes.h"
#include "support/store.h"

/* A subset or a permutation. */
typedef struct {
    pyde_kind kind;
    int column, length; /* its genes */
    int items, least;
    int size_gene; /* -1 if the size is fixed */
} group;

typedef struct {
    int dimension, genes, stride;
    double *low, *high; /* the box */
    double *scale;      /* 1 / width; 0 for a pinned gene */
    int32_t *reals;     /* the real genes that are not pinned */
    int32_t *integers;
    log_column *logs;
    group *groups;
    int real_count, integer_count, log_count, group_count;
    int wide_count;              /* among the logs, those of magnitudes.h */
    bool takes_boxes_as_written; /* if they are finite */
    int longest_group, subset_genes;
    double subset_items;
    double points; /* how many the space holds; may be infinite */

    /* Starting points and their logarithms, because exp(log(x)) need not be x. */
    double *starts, *start_logs;
    int start_count;

    constraint_limits limits;
} search_space;

/* What one thread needs to decode and deduplicate. */
typedef struct {
    double *point, *outputs;
    double *row, *answer;    /* of a ticket, while it is evaluated asynchronously */
    uint64_t *words, *spare; /* longest_group each */
    int32_t *members;        /* 2 longest_group */
    int32_t *table;          /* member_table_size(longest_group) */
} workspace;

/* Checks the variables and counts what they need. */
bool space_measure(search_space *space, const pyde_variable *variables, int count,
                   pyde_error *error);

/* Counts the reals that are searched across magnitudes, once start_count is set. */
bool space_measure_magnitudes(search_space *space, const pyde_variable *variables, int count,
                              const double *starts, pyde_error *error);
void space_lay_out(search_space *space, store *memory);
void space_fill(search_space *space, const pyde_variable *variables, int count,
                const double *starts);
void space_set_limits(search_space *space, const pyde_options *options);

/* For a run that began before boxes were read in that way. */
void space_take_boxes_as_written(search_space *space);

/* NULL if gene j is a plain number. */
const log_column *space_log_of(const search_space *space, int j);

/* Of one of the space's logs, exactly at the bounds. */
double space_value(const search_space *space, const log_column *v, double gene);
double space_gene(const search_space *space, const log_column *v, double x);

/* The value of real gene j, and its derivative by the gene. */
double real_value(const search_space *space, int j, double gene);
double real_slope(const search_space *space, int j, double gene);

/* Keeps the starting points, once it has checked that they are in the space. */
bool space_set_starts(search_space *space, const double *points, const pyde_variable *variables,
                      int count, workspace *work, pyde_error *error);

/* A subset's unused genes come out as repeats, for deduplication to fill. */
void space_encode(const search_space *space, const double *point, double *row);
void space_decode(const search_space *space, const double *row, workspace *work, double *point);

/* A permutation's items in order, written to `order`. */
void space_read_order(const group *permutation, const double *row, workspace *work, int32_t *order);
void space_write_order(const group *permutation, const int32_t *order, double *row);

static inline size_t row_bytes(const search_space *space) {
    return (size_t)space->stride * sizeof(double);
}

static inline void copy_row(const search_space *space, double *to, const double *from) {
    memcpy(to, from, row_bytes(space));
}

/* Rounding. The box reaches half a unit past each end, so the ends are as likely as the rest. */
static inline double space_round(const search_space *space, int j, double gene) {
    double whole = space->low[j] + 0.5 + (double)(int64_t)(gene - space->low[j]);
    return whole < space->high[j] ? whole : space->high[j] - 0.5;
}

static inline int subset_size(const search_space *space, const group *subset, const double *row) {
    int j = subset->size_gene;
    return j < 0 ? subset->length : (int)space_round(space, j, row[j]);
}

#endif
