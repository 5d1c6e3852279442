/* A run's memory: one block, whose named parts are also its checkpoint.
 *
 * Every part lays itself out twice: first to add up the sizes, when it is handed NULL, and then
 * to receive its addresses. A checkpoint is a series of (name, bytes) records. A record that is
 * absent or short leaves the rest as set up, so a later release may add records, and fields at the
 * end of a kept struct. Any other change to what is kept needs a migration. */
#ifndef PYDE_STORE_H
#define PYDE_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_RECORDS = 96 };

typedef struct {
    const char *name;
    void *address;
    size_t rows, row_size;
    const int32_t *rows_in_use; /* NULL if all are saved */
} record;

typedef struct {
    void *allocation;
    char *block;
    double size; /* a double cannot overflow, and is exact for any size that can be allocated */
    record records[MOST_RECORDS];
    int record_count;
} store;

/* Zeroed, aligned to a cache line, and not saved. */
void *store_scratch(store *memory, int rows, size_t row_size);

/* The same, but saved: all rows, or the first *rows_in_use. */
void *store_keep(store *memory, const char *name, int rows, size_t row_size,
                 const int32_t *rows_in_use);

/* Saves a struct that lives elsewhere. It must hold no pointer. */
void store_keep_struct(store *memory, const char *name, void *address, size_t size);

/* Ends the first layout. */
bool store_allocate(store *memory);
void store_release(store *memory);

size_t store_saved_size(const store *memory);
void store_save(const store *memory, unsigned char *bytes);
bool store_restore(store *memory, const unsigned char *bytes, size_t size);

#endif
