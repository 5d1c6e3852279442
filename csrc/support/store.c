#include "support/store.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

typedef struct {
    char name[NAME_SIZE];
    uint64_t size;
} entry_header;

void *store_object(store *memory, size_t size) {
    void **allocation = calloc(sizeof(void *) + CACHE_LINE + size, 1);
    memory->failed |= !allocation;
    if (!allocation)
        return NULL;
    *allocation = memory->allocations;
    memory->allocations = allocation;
    char *start = (char *)(allocation + 1);
    return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE);
}

void *store_scratch(store *memory, int rows, size_t row_size) {
    memory->size += (double)rows * (double)row_size;
    memory->failed |= memory->size > memory->limit || memory->size > (double)(SIZE_MAX / 2);
    return memory->failed ? NULL : store_object(memory, (size_t)rows * row_size);
}

section *store_section(store *memory, const char *name, int instance, int version) {
    section *added = store_object(memory, sizeof *added);
    if (!added)
        return NULL;
    snprintf(added->name, NAME_SIZE, instance ? "%s#%d" : "%s", name, instance);
    added->version = (uint64_t)version;
    *(memory->last ? &memory->last->next : &memory->first) = added;
    return memory->last = added;
}

static void add_record(store *memory, record added) {
    if (memory->failed)
        return;
    assert(memory->last->record_count < MOST_RECORDS && strlen(added.name) < NAME_SIZE);
    memory->last->records[memory->last->record_count++] = added;
}

void *store_keep(store *memory, const char *name, int rows, size_t row_size,
                 const int32_t *rows_in_use) {
    void *address = store_scratch(memory, rows, row_size);
    add_record(memory, (record){name, address, (size_t)rows, row_size, rows_in_use});
    return address;
}

void store_keep_rows(store *memory, const char *name, double **const *rows, int count,
                     size_t row_size) {
    double *block = store_keep(memory, name, count, row_size, NULL);
    for (size_t i = 0; block && i < (size_t)count; i++)
        *rows[i] = block + i * row_size / sizeof *block;
}

struct late_record {
    double **address;
    int rows;
    record *saved;
    struct late_record *next;
};

void store_keep_late(store *memory, const char *name, double **address, int rows,
                     const int32_t *rows_in_use) {
    struct late_record *late = store_object(memory, sizeof *late);
    if (name)
        store_keep(memory, name, rows, 0, rows_in_use);
    if (memory->failed)
        return;
    *late = (struct late_record){address, rows, name ? section_record(memory->last, name) : NULL,
                                 memory->late};
    memory->late = late;
}

void store_size_late(store *memory, size_t row_size) {
    for (struct late_record *late = memory->late; late; late = late->next) {
        *late->address = store_scratch(memory, late->rows, row_size);
        if (late->saved && *late->address) {
            late->saved->address = *late->address;
            late->saved->row_size = row_size;
        }
    }
}

void store_keep_struct(store *memory, const char *name, void *address, size_t size) {
    add_record(memory, (record){name, address, 1, size, NULL});
}

void *store_grow(store *memory, record *kept, int rows) {
    double size = memory->size;
    void *address = store_scratch(memory, rows, kept->row_size);
    if (!address) {
        memory->size = size;
        memory->failed = false;
        return NULL;
    }
    memcpy(address, kept->address, (size_t)*kept->rows_in_use * kept->row_size);
    kept->rows = (size_t)rows;
    return kept->address = address;
}

void store_release(store *memory) {
    for (void **allocation; (allocation = memory->allocations); free(allocation))
        memory->allocations = *allocation;
}

/* Takes the first entry off the span. */
static bool next_entry(byte_span *entries, entry_header *header, byte_span *body) {
    if (entries->size < sizeof *header)
        return false;
    memcpy(header, entries->start, sizeof *header);
    if (header->size > entries->size - sizeof *header)
        return false;
    *body = (byte_span){entries->start + sizeof *header, (size_t)header->size};
    *entries = (byte_span){body->start + body->size, entries->size - sizeof *header - body->size};
    return true;
}

bool entries_are_whole(byte_span entries) {
    entry_header header;
    byte_span body;
    while (next_entry(&entries, &header, &body))
        continue;
    return entries.size == 0;
}

byte_span find_entry(byte_span entries, const char *name) {
    entry_header header;
    for (byte_span body; next_entry(&entries, &header, &body);)
        if (strncmp(header.name, name, NAME_SIZE) == 0)
            return body;
    return (byte_span){NULL, 0};
}

static void write_header(unsigned char *bytes, const char *name, size_t size) {
    entry_header header = {{0}, size};
    memcpy(header.name, name, strlen(name));
    memcpy(bytes, &header, sizeof header);
}

size_t section_save(const section *part, const char *name, unsigned char *bytes) {
    size_t total = sizeof(entry_header) + sizeof part->version;
    for (const record *kept = part->records; kept < part->records + part->record_count; kept++) {
        size_t size =
            (kept->rows_in_use ? (size_t)*kept->rows_in_use : kept->rows) * kept->row_size;
        if (bytes) {
            write_header(bytes + total, kept->name, size);
            memcpy(bytes + total + sizeof(entry_header), kept->address, size);
        }
        total += sizeof(entry_header) + size;
    }
    if (bytes) {
        write_header(bytes, name, total - sizeof(entry_header));
        memcpy(bytes + sizeof(entry_header), &part->version, sizeof part->version);
    }
    return total;
}

record *section_record(section *part, const char *name) {
    for (int i = 0; i < part->record_count; i++)
        if (strncmp(part->records[i].name, name, NAME_SIZE) == 0)
            return &part->records[i];
    return NULL;
}

bool section_fits(const section *part) {
    for (const record *kept = part->records; kept < part->records + part->record_count; kept++)
        if (kept->rows_in_use && (size_t)*kept->rows_in_use > kept->rows)
            return false;
    return true;
}

bool section_restore(section *part, byte_span entry) {
    uint64_t version;
    if (entry.size < sizeof version)
        return !entry.start;
    memcpy(&version, entry.start, sizeof version);
    if ((part->lost = version != part->version))
        return true;
    byte_span records = {entry.start + sizeof version, entry.size - sizeof version}, body;
    for (entry_header header; next_entry(&records, &header, &body);) {
        const record *kept = section_record(part, header.name);
        if (!kept || body.size > kept->rows * kept->row_size)
            return false;
        memcpy(kept->address, body.start, body.size);
    }
    return records.size == 0 && section_fits(part);
}
