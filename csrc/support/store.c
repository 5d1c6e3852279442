#include "support/store.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64, NAME_SIZE = 24 };

typedef struct {
    char name[NAME_SIZE];
    uint64_t size;
} record_header;

void *store_scratch(store *memory, int rows, size_t row_size) {
    void *address = memory->block ? memory->block + (size_t)memory->size : NULL;
    memory->size += ceil((double)rows * (double)row_size / CACHE_LINE) * CACHE_LINE;
    return address;
}

static void add_record(store *memory, record added) {
    assert(memory->record_count < MOST_RECORDS && strlen(added.name) < NAME_SIZE);
    memory->records[memory->record_count++] = added;
}

void *store_keep(store *memory, const char *name, int rows, size_t row_size,
                 const int32_t *rows_in_use) {
    void *address = store_scratch(memory, rows, row_size);
    add_record(memory, (record){name, address, (size_t)rows, row_size, rows_in_use});
    return address;
}

void store_keep_struct(store *memory, const char *name, void *address, size_t size) {
    add_record(memory, (record){name, address, 1, size, NULL});
}

bool store_allocate(store *memory) {
    if (memory->size > (double)(SIZE_MAX / 2))
        return false;
    memory->allocation = calloc((size_t)memory->size + CACHE_LINE, 1);
    if (!memory->allocation)
        return false;
    memory->block = memory->allocation;
    memory->block += CACHE_LINE - (uintptr_t)memory->block % CACHE_LINE;
    memory->size = 0;
    memory->record_count = 0;
    return true;
}

void store_release(store *memory) {
    free(memory->allocation);
}

static size_t size_in_use(const record *kept) {
    return (kept->rows_in_use ? (size_t)*kept->rows_in_use : kept->rows) * kept->row_size;
}

size_t store_saved_size(const store *memory) {
    size_t size = 0;
    for (int i = 0; i < memory->record_count; i++)
        size += sizeof(record_header) + size_in_use(&memory->records[i]);
    return size;
}

void store_save(const store *memory, unsigned char *bytes) {
    for (int i = 0; i < memory->record_count; i++) {
        const record *kept = &memory->records[i];
        record_header header = {{0}, size_in_use(kept)};
        memcpy(header.name, kept->name, strlen(kept->name));
        memcpy(bytes, &header, sizeof header);
        memcpy(bytes + sizeof header, kept->address, (size_t)header.size);
        bytes += sizeof header + header.size;
    }
}

static const record *find_record(const store *memory, const char *name) {
    for (int i = 0; i < memory->record_count; i++)
        if (strncmp(memory->records[i].name, name, NAME_SIZE) == 0)
            return &memory->records[i];
    return NULL;
}

bool store_restore(store *memory, const unsigned char *bytes, size_t size) {
    while (size > 0) {
        record_header header;
        if (size < sizeof header)
            return false;
        memcpy(&header, bytes, sizeof header);
        const record *kept = find_record(memory, header.name);
        if (!kept || header.size > size - sizeof header ||
            header.size > kept->rows * kept->row_size)
            return false;
        memcpy(kept->address, bytes + sizeof header, (size_t)header.size);
        bytes += sizeof header + header.size;
        size -= sizeof header + (size_t)header.size;
    }
    for (int i = 0; i < memory->record_count; i++) {
        const record *kept = &memory->records[i];
        if (kept->rows_in_use && (size_t)*kept->rows_in_use > kept->rows)
            return false;
    }
    return true;
}
