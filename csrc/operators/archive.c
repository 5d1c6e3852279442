#include "operators/archive.h"

void archive_lay_out(integer_archive *archive, const search_context *context, store *memory,
                     int capacity) {
    const search_space *space = &context->space;
    capacity *= space->integer_count > 0 && space->group_count == 0;
    store_section(memory, "archive", 0, 1);
    cohort_lay_out(&archive->members, memory, capacity, space->stride, 0);
    archive->descended = store_keep(memory, "descended", capacity, 1, &archive->members.size);
}

static int twin_of(const cohort *members, const search_space *space, const double *rounded) {
    const int32_t *integers = space->integers;
    for (int i = 0; i < members->size; i++) {
        const double *member = row_of(members, i);
        int k = space->integer_count;
        while (k > 0 && member[integers[k - 1]] == rounded[integers[k - 1]])
            k--;
        if (k == 0)
            return i;
    }
    return -1;
}

static void admit(integer_archive *archive, const search_context *context, const double *row,
                  score found, bool descended) {
    cohort *members = &archive->members;
    const search_space *space = &context->space;
    double *rounded = context->workspaces->point;
    copy_row(space, rounded, row);
    for (int k = 0; k < space->integer_count; k++)
        rounded[space->integers[k]] =
            space_round(space, space->integers[k], rounded[space->integers[k]]);
    int place = twin_of(members, space, rounded);
    if (place >= 0 && !is_better(found, members->scores[place]))
        return;
    descended |= place >= 0 && archive->descended[place];
    if (place < 0) {
        place = members->size < members->capacity ? members->size++ : members->size - 1;
        archive->admitted++;
    }
    for (; place > 0 && is_better(found, members->scores[place - 1]); place--) {
        copy_member(members, place, members, place - 1);
        archive->descended[place] = archive->descended[place - 1];
    }
    copy_row(space, row_of(members, place), rounded);
    members->scores[place] = found;
    archive->descended[place] = descended;
}

void archive_offer(integer_archive *archive, const search_context *context, const cohort *answers,
                   bool from_descent) {
    const cohort *members = &archive->members;
    archive->admitted = 0;
    for (int i = 0; i < answers->size && members->capacity > 0; i++) {
        bool has_room = members->size < members->capacity;
        if (is_better(answers->scores[i],
                      has_room ? FAILED_SCORE : members->scores[members->size - 1]))
            admit(archive, context, row_of(answers, i), answers->scores[i], from_descent);
    }
}

int archive_claim(integer_archive *archive) {
    for (int i = 0; i < archive->members.size; i++)
        if (!archive->descended[i]) {
            archive->descended[i] = true;
            return i;
        }
    return -1;
}
