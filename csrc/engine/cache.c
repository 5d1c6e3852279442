#include "engine/cache.h"

#include "support/sort.h"

enum { USUAL_CAPACITY = 1 << 20 };

void cache_lay_out(point_cache *cache, const ticket_table *tickets, double points, store *memory) {
    const int32_t *count = &cache->kept.count;
    int batch = tickets->all.capacity;
    cache->capacity = (int)lesser(points, USUAL_CAPACITY) + batch;
    cache->index_bits = bits_below((uint64_t)cache->capacity * 3 / 2);
    store_section(memory, "cache", 0, 1);
    store_keep_struct(memory, "state", &cache->kept, sizeof cache->kept);
    cache->entries = store_keep(memory, "entries", cache->capacity, sizeof(cache_entry), count);
    cache->outputs =
        store_keep(memory, "outputs", cache->capacity, tickets->all.width * sizeof(double), count);
    cache->trial_entries =
        store_keep(memory, "trial_entries", batch, sizeof(int32_t), &tickets->all.size);
    cache->index = store_scratch(memory, 1 << cache->index_bits, sizeof(int32_t));
}

static void hash_point(const double *point, int dimension, uint64_t hash[2]) {
    hash[0] = 0;
    hash[1] = GOLDEN_RATIO_64;
    for (int j = 0; j < dimension; j++) {
        double x = point[j] + 0.0; /* -0 is 0 */
        uint64_t bits;
        memcpy(&bits, &x, sizeof bits);
        hash[0] = mix64((hash[0] ^ bits) + GOLDEN_RATIO_64);
        hash[1] = mix64(hash[1] + (bits << 32 | bits >> 32) + 1);
    }
}

static int32_t *find_slot(const point_cache *cache, const uint64_t hash[2]) {
    uint64_t mask = (UINT64_C(1) << cache->index_bits) - 1;
    for (uint64_t at = hash[0] & mask;; at = (at + 1) & mask) {
        int32_t *slot = &cache->index[at];
        if (!*slot || memcmp(cache->entries[*slot - 1].hash, hash, 2 * sizeof *hash) == 0)
            return slot;
    }
}

void cache_reindex(point_cache *cache) {
    for (int e = 0; e < cache->kept.count; e++)
        *find_slot(cache, cache->entries[e].hash) = e + 1;
}

void cache_look_up(point_cache *cache, ticket_table *tickets, const search_context *context) {
    if (cache->kept.count + tickets->all.size > cache->capacity) {
        cache->kept.count = 0;
        memset(cache->index, 0, sizeof(int32_t) << cache->index_bits);
    }
    int known = cache->kept.count;
    workspace *work = context->workspaces;
    for (int i = 0; i < tickets->all.size; i++) {
        cache_entry *next = &cache->entries[cache->kept.count];
        space_decode(&context->space, row_of(&tickets->all, i), work, work->point);
        hash_point(work->point, context->space.dimension, next->hash);
        int32_t *slot = find_slot(cache, next->hash);
        if (*slot)
            ticket_set_stage(tickets, i, TICKET_CACHED);
        else
            *slot = ++cache->kept.count;
        cache->trial_entries[i] = *slot - 1;
    }
    cache->kept.idle_batches = cache->kept.count == known ? cache->kept.idle_batches + 1 : 0;
}

/* In order, because a repeat within a batch comes after the trial that it repeats. */
void cache_settle(point_cache *cache, ticket_table *tickets) {
    size_t width = tickets->all.width;
    for (int i = 0; i < tickets->all.size; i++) {
        size_t e = (size_t)cache->trial_entries[i];
        double *stored = cache->outputs + e * width;
        double *own = outputs_of(&tickets->all, i);
        if (tickets->stages[i] == TICKET_CACHED) {
            tickets->all.scores[i] = cache->entries[e].result;
            memcpy(own, stored, width * sizeof *own);
        } else {
            cache->entries[e].result = tickets->all.scores[i];
            memcpy(stored, own, width * sizeof *own);
        }
    }
}
