#include "operators/moves.h"

#include <math.h>

#include "support/portable_math.h"

double neighbouring_integer(const search_space *space, int j, double gene, double cells,
                            stream *random) {
    double step = draw_bits(random) & 1 ? cells : -cells;
    bool fits = gene + step > space->low[j] && gene + step < space->high[j];
    return clamp(fits ? gene + step : gene - step, space->low[j], space->high[j]);
}

static int slot_of(const double *members, int size, int item) {
    for (int slot = 0; slot < size; slot++)
        if (members[slot] == item)
            return slot;
    return -1;
}

static bool change_subset(const search_space *space, const group *subset, move change,
                          double *row) {
    double *members = row + subset->column;
    int size = subset_size(space, subset, row);
    int slot = change.kind == MOVE_ADD ? size : slot_of(members, size, change.first);
    int new_size = size + (change.kind == MOVE_ADD) - (change.kind == MOVE_DROP);
    if (slot < 0 || new_size < subset->least || new_size > subset->length ||
        (change.kind != MOVE_DROP && slot_of(members, size, change.second) >= 0))
        return false;
    members[slot] = change.kind == MOVE_DROP ? members[new_size] : change.second;
    if (subset->size_gene >= 0)
        row[subset->size_gene] = new_size;
    return true;
}

static void reverse(int32_t *order, int begin, int end) {
    for (end--; begin < end; begin++, end--) {
        int32_t item = order[begin];
        order[begin] = order[end];
        order[end] = item;
    }
}

/* Three reversals exchange the stretch with the items between it and its goal. */
static bool shift(int32_t *order, int count, int from, int goal, double signed_length) {
    int end = lesser_int(from + (int)fabs(signed_length), count);
    if (goal >= from && goal < end)
        return false;
    if (signed_length > 0)
        reverse(order, from, end);
    reverse(order, goal < from ? goal : end, goal < from ? from : goal + 1);
    reverse(order, lesser_int(from, goal), greater_int(end, goal + 1));
    return true;
}

static bool change_order(const group *permutation, move change, double *row, workspace *work) {
    int32_t *order = work->members;
    const double *keys = row + permutation->column;
    int count = permutation->length;
    int first = (int)(keys[change.first] * count), second = (int)(keys[change.second] * count);
    space_read_order(permutation, row, work, order);
    if (change.kind == MOVE_REVERSE) {
        reverse(order, lesser_int(first, second), greater_int(first, second) + 1);
    } else if (change.kind == MOVE_EXCHANGE) {
        order[first] = change.second;
        order[second] = change.first;
    } else if (!shift(order, count, first, second, change.value)) {
        return false;
    }
    space_write_order(permutation, order, row);
    return true;
}

bool make_move(const search_space *space, move change, double *row, workspace *work) {
    if (change.kind <= MOVE_DROP)
        return change_subset(space, &space->groups[change.target], change, row);
    if (change.kind <= MOVE_EXCHANGE)
        return change_order(&space->groups[change.target], change, row, work);
    bool differs = row[change.target] != change.value;
    row[change.target] = change.value;
    return differs;
}
