#include "support/sort.h"

#include <string.h>

#include "support/portable_math.h"

enum { FEW_WORDS = 24, MOST_DIGIT_BITS = 9, FIRST_RUN = 4 };

static void insert_words(uint64_t *words, int count, int first_bit) {
    for (int i = 1; i < count; i++) {
        uint64_t word = words[i];
        int j = i;
        for (; j > 0 && words[j - 1] >> first_bit > word >> first_bit; j--)
            words[j] = words[j - 1];
        words[j] = word;
    }
}

void sort_words(uint64_t *words, int count, int first_bit, int end_bit, uint64_t *spare) {
    if (count <= FEW_WORDS || end_bit <= first_bit) {
        insert_words(words, count, first_bit);
        return;
    }
    int passes = (end_bit - first_bit + MOST_DIGIT_BITS - 1) / MOST_DIGIT_BITS;
    int digit_bits = (end_bit - first_bit + passes - 1) / passes, digits = 1 << digit_bits;
    uint64_t *from = words, *to = spare, mask = (uint64_t)digits - 1;
    for (int shift = first_bit; shift < end_bit; shift += digit_bits) {
        int32_t start[(1 << MOST_DIGIT_BITS) + 1];
        memset(start, 0, (size_t)(digits + 1) * sizeof *start);
        for (int i = 0; i < count; i++)
            start[((from[i] >> shift) & mask) + 1]++;
        for (int digit = 1; digit < digits; digit++)
            start[digit] += start[digit - 1];
        for (int i = 0; i < count; i++)
            to[start[(from[i] >> shift) & mask]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != words)
        memcpy(words, from, (size_t)count * sizeof *words);
}

static void insert_by_score(int32_t *order, int count, const score *scores) {
    for (int i = 1; i < count; i++) {
        int32_t index = order[i];
        int j = i;
        for (; j > 0 && is_better(scores[index], scores[order[j - 1]]); j--)
            order[j] = order[j - 1];
        order[j] = index;
    }
}

static void merge(const int32_t *from, int left, int middle, int end, const score *scores,
                  int32_t *to) {
    int right = middle, out = left;
    bool in_order = right >= end || !is_better(scores[from[right]], scores[from[middle - 1]]);
    while (!in_order && left < middle && right < end) {
        int32_t first = from[left], second = from[right];
        int take_right = is_better(scores[second], scores[first]);
        to[out++] = first + take_right * (second - first); /* a branch would be a coin toss */
        right += take_right;
        left += 1 - take_right;
    }
    while (left < middle)
        to[out++] = from[left++];
    while (right < end)
        to[out++] = from[right++];
}

void sort_by_score(int32_t *order, int count, const score *scores, int32_t *spare) {
    for (int start = 0; start < count; start += FIRST_RUN)
        insert_by_score(order + start, lesser_int(FIRST_RUN, count - start), scores);
    int32_t *from = order, *to = spare;
    for (int width = FIRST_RUN; width < count; width *= 2) {
        for (int start = 0; start < count; start += 2 * width)
            merge(from, start, lesser_int(start + width, count),
                  lesser_int(start + 2 * width, count), scores, to);
        int32_t *merged = to;
        to = from;
        from = merged;
    }
    if (from != order)
        memcpy(order, from, (size_t)count * sizeof *order);
}

void rank_scores(int32_t *order, int count, const score *scores, int32_t *spare) {
    for (int i = 0; i < count; i++)
        order[i] = i;
    sort_by_score(order, count, scores, spare);
}
