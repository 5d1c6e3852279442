#include "support/qp.h"

#include <math.h>
#include <string.h>

#include "support/portable_math.h"

#define ROUNDING 1e-14  /* of a row's terms: a smaller miss counts as none */
#define DEPENDENT 1e-11 /* the sine of a normal's angle to the span of the active ones */
enum { MOST_HALVINGS = 50 };

void qp_lay_out(qp_solver *solver, int n, int m, store *memory) {
    size_t vector = (size_t)(n + 1) * sizeof(double);
    solver->room = n;
    solver->J = store_scratch(memory, n, vector);
    solver->R = store_scratch(memory, n, vector);
    solver->normal = store_scratch(memory, 1, vector);
    solver->d = store_scratch(memory, 1, vector);
    solver->r = store_scratch(memory, 1, vector);
    solver->u = store_scratch(memory, 1, vector);
    solver->lengths = store_scratch(memory, m, sizeof(double));
    solver->active = store_scratch(memory, n + 1, sizeof(int32_t));
    solver->is_active = store_scratch(memory, m + n, 1);
}

static double inner(const double *a, const double *b, int n) {
    double sum = 0;
    for (int j = 0; j < n; j++)
        sum += a[j] * b[j];
    return sum;
}

/* A Givens rotation that moves all of *b into *a; it returns the cosine and sine. */
static void zero_second(double *a, double *b, double turn[2]) {
    double unit = greater(fabs(*a), fabs(*b)), x = *a / unit, y = *b / unit;
    double length = sqrt(x * x + y * y);
    turn[0] = x / length;
    turn[1] = y / length;
    *a = unit * length;
    *b = 0;
}

static void rotate(double *restrict a, double *restrict b, int count, int step,
                   const double turn[2]) {
    for (int k = 0; k < count * step; k += step) {
        double first = a[k];
        a[k] = turn[0] * first + turn[1] * b[k];
        b[k] = turn[0] * b[k] - turn[1] * first;
    }
}

/* J is the factor's inverse, and x the minimum without constraints. */
static void begin(const qp_solver *s, const qp_problem *p, double *x) {
    int n = p->n;
    memset(s->J, 0, (size_t)(n * n) * sizeof *s->J);
    memset(x, 0, (size_t)n * sizeof *x);
    for (int k = 0; k < n; k++) {
        double *column = s->J + k * n;
        column[k] = 1;
        for (int i = k; i >= 0 && p->factor; i--) {
            const double *row = p->factor + i * p->stride;
            column[i] = (column[i] - inner(row + i + 1, column + i + 1, k - i)) / row[i];
        }
        double along = inner(column, p->g, n);
        for (int j = 0; j <= k; j++)
            x[j] -= along * column[j];
    }
    for (int i = 0; i < p->m; i++) {
        const double *row = p->A + (size_t)i * (size_t)p->stride;
        s->lengths[i] = sqrt(inner(row, row, n));
    }
    memset(s->is_active, 0, (size_t)(p->m + n));
}

/* The side that is missed by the longest way. False if there is none. */
static bool most_violated(const qp_solver *s, const qp_problem *p, const double *x, int32_t *side) {
    double worst = 0, size = sqrt(inner(x, x, p->n));
    for (int i = 0; i < p->m + p->n; i++) {
        if (s->is_active[i])
            continue;
        int j = i - p->m;
        double value = j < 0 ? inner(p->A + (size_t)i * (size_t)p->stride, x, p->n) : x[j];
        double below = (j < 0 ? p->lower[i] : p->low[j]) - value,
               above = value - (j < 0 ? p->upper[i] : p->high[j]);
        double miss = greater(below, above) / (j < 0 ? greater(s->lengths[i], 1e-300) : 1);
        if (miss > greater(worst, ROUNDING * size)) {
            worst = miss;
            *side = below > above ? i : ~i;
        }
    }
    return worst > 0;
}

/* Writes the side as normal' x >= limit, and returns the limit. */
static double write_normal(const qp_solver *s, const qp_problem *p, int32_t side) {
    int i = side < 0 ? ~side : side, j = i - p->m;
    double sign = side < 0 ? -1 : 1;
    for (int k = 0; k < p->n; k++)
        s->normal[k] = sign * (j < 0 ? p->A[(size_t)i * (size_t)p->stride + (size_t)k] : k == j);
    return j < 0 ? (side < 0 ? -p->upper[i] : p->lower[i]) : side < 0 ? -p->high[j] : p->low[j];
}

static bool is_equality(const qp_problem *p, int32_t side) {
    int i = side < 0 ? ~side : side;
    return i < p->m && p->lower[i] == p->upper[i];
}

static void add_active(const qp_solver *s, int n, int count, int32_t side) {
    double turn[2];
    for (int k = n - 1; k > count; k--)
        if (s->d[k] != 0) {
            zero_second(&s->d[k - 1], &s->d[k], turn);
            rotate(s->J + (k - 1) * n, s->J + k * n, n, 1, turn);
        }
    memcpy(s->R + count * n, s->d, (size_t)(count + 1) * sizeof *s->d);
    s->active[count] = side;
    s->is_active[side < 0 ? ~side : side] = true;
}

static void drop_active(const qp_solver *s, int n, int count, int place) {
    double turn[2];
    s->is_active[s->active[place] < 0 ? ~s->active[place] : s->active[place]] = false;
    memmove(s->active + place, s->active + place + 1,
            (size_t)(count - place - 1) * sizeof *s->active);
    memmove(s->u + place, s->u + place + 1, (size_t)(count - place) * sizeof *s->u);
    memmove(s->R + place * n, s->R + (place + 1) * n,
            (size_t)((count - place - 1) * n) * sizeof *s->R);
    for (int k = place; k < count - 1; k++) {
        double *column = s->R + k * n;
        zero_second(&column[k], &column[k + 1], turn);
        rotate(column + n + k, column + n + k + 1, count - 2 - k, n, turn);
        rotate(s->J + k * n, s->J + (k + 1) * n, n, 1, turn);
    }
}

/* The paper's step 2: moves until the side is met, and drops those that stand in the way. */
static bool meet(const qp_solver *s, const qp_problem *p, int32_t side, double *x, int *count) {
    int n = p->n;
    double limit = write_normal(s, p, side);
    for (s->u[*count] = 0;;) {
        int q = *count, blocking = -1;
        for (int k = 0; k < n; k++)
            s->d[k] = inner(s->J + k * n, s->normal, n);
        double dual_step = INFINITY, free_part = inner(s->d + q, s->d + q, n - q);
        for (int k = q - 1; k >= 0; k--) {
            s->r[k] = s->d[k];
            for (int later = k + 1; later < q; later++)
                s->r[k] -= s->R[later * n + k] * s->r[later];
            s->r[k] /= s->R[k * n + k];
            if (s->r[k] > 0 && !is_equality(p, s->active[k]) && s->u[k] / s->r[k] < dual_step)
                dual_step = s->u[blocking = k] / s->r[k];
        }
        bool can_move = free_part > DEPENDENT * DEPENDENT * inner(s->d, s->d, n);
        double full_step = can_move ? (limit - inner(s->normal, x, n)) / free_part : INFINITY;
        double step = lesser(full_step, dual_step);
        if (!(fabs(step) < INFINITY))
            return false;
        for (int k = q; k < n && can_move; k++)
            for (int j = 0; j < n; j++)
                x[j] += step * s->d[k] * s->J[k * n + j];
        for (int k = 0; k < q; k++)
            s->u[k] -= step * s->r[k];
        s->u[q] += step;
        if (step == full_step) {
            add_active(s, n, (*count)++, side);
            return true;
        }
        drop_active(s, n, (*count)--, blocking);
    }
}

bool qp_solve(const qp_solver *s, const qp_problem *p, double *x, double *multipliers) {
    int count = 0, turns = 10 * (p->n + lesser_int(p->m, 10 * p->n));
    begin(s, p, x);
    for (int32_t side = 0; most_violated(s, p, x, &side);)
        if (turns-- == 0 || !meet(s, p, side, x, &count))
            return false;
    for (int i = 0; i < p->m && multipliers; i++)
        multipliers[i] = 0;
    for (int k = 0; k < count && multipliers; k++) {
        int i = s->active[k] < 0 ? ~s->active[k] : s->active[k];
        if (i < p->m)
            multipliers[i] = s->active[k] < 0 ? -s->u[k] : s->u[k];
    }
    return inner(x, x, p->n) < INFINITY;
}

static double bent_value(const qp_problem *p, const double *way, double share, double *x) {
    for (int k = 0; k < p->n; k++)
        x[k] = clamp(share * way[k], p->low[k], p->high[k]);
    double value = inner(p->g, x, p->n);
    for (int k = 0; k < p->n; k++) {
        double image = inner(p->factor + k * p->stride + k, x + k, p->n - k);
        value += image * image / 2;
    }
    return value;
}

bool qp_solve_roughly(const qp_solver *s, const qp_problem *p, double *x) {
    double *way = s->d;
    for (int k = 0; k < p->n; k++)
        way[k] = -p->g[k];
    for (int k = 0; k < p->n; k++) {
        const double *row = p->factor + k * p->stride;
        way[k] /= row[k];
        for (int l = k + 1; l < p->n; l++)
            way[l] -= row[l] * way[k];
    }
    for (int k = p->n - 1; k >= 0; k--) {
        const double *row = p->factor + k * p->stride;
        way[k] = (way[k] - inner(row + k + 1, way + k + 1, p->n - k - 1)) / row[k];
    }
    double share = 1, value = bent_value(p, way, share, x);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++, share /= 2) {
        double shorter = bent_value(p, way, share / 2, x);
        if (value < 0 && shorter > value)
            break;
        value = shorter;
    }
    return bent_value(p, way, share, x) <= 0;
}
