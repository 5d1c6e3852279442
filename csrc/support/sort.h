/* Stable sorts that allocate nothing; `spare` is as long as the array. */
#ifndef PYDE_SORT_H
#define PYDE_SORT_H

#include <stdint.h>

#include "support/score.h"

/* Sorts by bits first_bit and up of words below 2^end_bit, in linear time. */
void sort_words(uint64_t *words, int count, int first_bit, int end_bit, uint64_t *spare);

/* Sorts indices into `scores`, best first. */
void sort_by_score(int32_t *order, int count, const score *scores, int32_t *spare);

/* The same, for the indices 0..count-1. */
void rank_scores(int32_t *order, int count, const score *scores, int32_t *spare);

/* The number of bits that hold every value below n. */
static inline int bits_below(uint64_t n) {
    int bits = 0;
    while (bits < 64 && (UINT64_C(1) << bits) < n)
        bits++;
    return bits;
}

#endif
