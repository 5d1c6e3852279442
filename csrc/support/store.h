/* A run's memory, whose named parts are also its checkpoint.
 *
 * Saved parts are records, grouped in sections that each have a version. A record that is absent or
 * short leaves the rest as set up, so a release may add records, and fields at the end of a kept
 * struct. Any other change to what is kept needs a new version of its section. */
#ifndef PYDE_STORE_H
#define PYDE_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NAME_SIZE = 24, MOST_RECORDS = 24 };

typedef struct {
    const char *name;
    void *address;
    size_t rows, row_size;
    const int32_t *rows_in_use; /* NULL if all are saved */
} record;

typedef struct section {
    char name[NAME_SIZE];
    uint64_t version;
    bool lost; /* the checkpoint held another version, so it is still as set up */
    int record_count;
    record records[MOST_RECORDS];
    struct section *next;
} section;

/* Start from zeros and a limit. Once `failed`, it only adds up sizes, and hands out NULL. */
typedef struct {
    double size, limit; /* bytes; a double cannot overflow */
    bool failed;
    void *allocations;
    section *first, *last;
    struct late_record *late;
} store;

/* Zeroed, aligned to a cache line, and not saved. */
void *store_scratch(store *memory, int rows, size_t row_size);

/* The same for a small struct, which the limit does not hold back. */
void *store_object(store *memory, size_t size);

/* The records that follow belong to it. An instance above 0 is added to the name. */
section *store_section(store *memory, const char *name, int instance, int version);

/* As store_scratch, but saved: all rows, or the first *rows_in_use. */
void *store_keep(store *memory, const char *name, int rows, size_t row_size,
                 const int32_t *rows_in_use);

/* One record of `count` rows, whose addresses go to where `rows` points. */
void store_keep_rows(store *memory, const char *name, double **const *rows, int count,
                     size_t row_size);

/* A record whose row size is not known yet. *address is NULL until store_size_late gives all such
 * records that size. Without a name it is not saved. */
void store_keep_late(store *memory, const char *name, double **address, int rows,
                     const int32_t *rows_in_use);
void store_size_late(store *memory, size_t row_size);

/* Saves a struct that lives elsewhere. It must hold no pointer. */
void store_keep_struct(store *memory, const char *name, void *address, size_t size);

/* Moves a record to a place with that many rows, and returns it; NULL leaves it where it was. */
void *store_grow(store *memory, record *kept, int rows);

void store_release(store *memory);

/* ---- As bytes: a series of named entries. A section's holds its version, then its records. ----
 */

typedef struct {
    const unsigned char *start; /* NULL for what is absent */
    size_t size;
} byte_span;

/* False unless whole entries fill the span. */
bool entries_are_whole(byte_span entries);
byte_span find_entry(byte_span entries, const char *name);

/* Returns the size of the entry, and writes it unless `bytes` is NULL. */
size_t section_save(const section *part, const char *name, unsigned char *bytes);

/* False if the entry is damaged or does not fit. */
bool section_restore(section *part, byte_span entry);

record *section_record(section *part, const char *name);

/* Whether no record is said to use more rows than it has. */
bool section_fits(const section *part);

#endif
