/* Scales, the steps of differences, and the QR factorisation, against values worked out by hand. */
#include "operators/qr.h"
#include "operators/scales.h"
#include "staged.h"

static void a_scale_follows_the_point_and_the_response(void) {
    pyde_run *run = run_in_box(3, 0, 1, options_for("de", 10));
    const search_space *space = &run->context.space;
    double values[ROW_PADDING] = {0.5, 3e-9, 0}, scale[ROW_PADDING];
    CHECK(scales_guess(space, values, scale));
    CHECK(scale[0] == 1 && scale[2] == 1);
    CHECK_NEAR(1 / scale[1], 3e-8, 1e-20);

    /* The second changes the function by 30 over its own length. The third does so over 3e-5. */
    scales_from_slopes(space, values, VALUES(1, 1e9, 1e6), 0.01, scale);
    CHECK(scale[0] == 1);
    CHECK_NEAR(1 / scale[1], 3e-8, 1e-20);
    CHECK_NEAR(1 / scale[2], 3e-5, 1e-17);
    CHECK(scales_differ(space, scale, space->scale) && !scales_differ(space, scale, scale));

    values[1] = 0.2;
    CHECK(!scales_guess(space, values, scale));
    pyde_destroy(run);
}

static void a_step_does_not_depend_on_a_wide_box(void) {
    difference made = {.step = 1e-15, .change = 1e-6, .bend = NAN};
    signal_level f = {.size = 0.1, .noise = 3e-16};
    for (double end = 1e-6; end < 1e9; end *= 1e3) /* the root of 3e-16 * 3e-9 / 1e9 */
        CHECK_NEAR(plan_difference((plain_real){3e-9, 0, end, 3e-9}, made, f, false).step, 3e-17,
                   1e-29);
}

static void a_step_follows_the_noise_and_the_bend(void) {
    plain_real x = {1, 0, 100, 1};
    difference made = {.step = 0.01, .change = 0.01, .bend = 1e-3}; /* so its length is 0.1 */
    CHECK_NEAR(plan_difference(x, made, (signal_level){1, 1e-10}, true).step, 1e-4, 1e-12);
    CHECK_NEAR(plan_difference(x, made, (signal_level){1, 1e-7}, true).step, 1e-3, 1e-11);

    difference shorter = {.step = 1e-4, .change = 0, .bend = 0};
    CHECK(difference_after(made, shorter).noise == 5e-4);
    shorter = (difference){.step = 1e-4, .change = 1e-4, .bend = 1e-7};
    CHECK(difference_after(made, shorter).noise == 0);
}

static void probes_stay_in_the_box(void) {
    CHECK(probe_at(0.5, 0.25, 0, 1) == 0.75 && second_probe_at(0.5, 0.25, 0, 1) == 0.25);
    CHECK(probe_at(1, 0.25, 0, 1) == 0.75 && second_probe_at(1, 0.25, 0, 1) == 0.875);
    CHECK(probe_at(0.25, 8, 0, 1) == 1 && probe_at(1e9, 1e-30, 0, 2e9) > 1e9);
}

/* The columns are 1 and 1e9 + i, for i = 0..199. J'J is singular to rounding. */
static void the_triangle_keeps_what_the_gram_matrix_loses(void) {
    enum { ROWS = 200 };
    double columns[2 * ROWS], weights[ROWS], rows[2][ROW_PADDING], room[2 * (QR_BLOCK + 1)];
    for (int i = 0; i < ROWS; i++) {
        columns[i] = 1;
        columns[ROWS + i] = 1e9 + i;
        weights[i] = 2;
    }
    triangle r = {kernels_select(NULL), 2, ROW_PADDING, *rows, room};
    double spread = sqrt(ROWS * (ROWS * ROWS - 1.0) / 12);
    qr_factorise(r, columns, ROWS, NULL);
    CHECK_NEAR(rows[0][0], sqrt(ROWS), 1e-13);
    CHECK_NEAR(rows[0][1], sqrt(ROWS) * (1e9 + 99.5), 1e-4);
    CHECK_NEAR(rows[1][1], spread, 1e-4);
    qr_factorise(r, columns, ROWS, weights);
    CHECK_NEAR(rows[1][1], 2 * spread, 1e-4);
    CHECK(rows[1][0] == 0);
}

/* R'R is ((9, 3), (3, 5)), and then ((25, 3), (3, 14)). */
static void a_diagonal_adds_its_squares(void) {
    double rows[2][ROW_PADDING] = {{3, 1}, {0, 2}}, room[2 * (QR_BLOCK + 1)];
    qr_add_diagonal((triangle){kernels_select(NULL), 2, ROW_PADDING, *rows, room}, VALUES(4, 3));
    CHECK_NEAR(rows[0][0], 5, 1e-14);
    CHECK_NEAR(rows[0][1], 0.6, 1e-14);
    CHECK_NEAR(rows[1][1], sqrt(14 - 0.36), 1e-14);
}

int main(void) {
    a_scale_follows_the_point_and_the_response();
    a_step_does_not_depend_on_a_wide_box();
    a_step_follows_the_noise_and_the_bend();
    probes_stay_in_the_box();
    the_triangle_keeps_what_the_gram_matrix_loses();
    a_diagonal_adds_its_squares();
    return checks_done();
}
