/* A test's main calls its checks and returns checks_done(). */
#ifndef PYDE_CHECK_H
#define PYDE_CHECK_H

#include <math.h>
#include <stdio.h>

static int checks_passed, checks_failed;

static inline void check_that(int holds, const char *text, const char *file, int line) {
    checks_passed += holds;
    checks_failed += !holds;
    if (!holds)
        fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
}

static inline void check_near(double got, double wanted, double tolerance, const char *text,
                              const char *file, int line) {
    int holds = fabs(got - wanted) <= tolerance;
    check_that(holds, text, file, line);
    if (!holds)
        fprintf(stderr, "    got %.17g, wanted %.17g\n", got, wanted);
}

#define CHECK(condition) check_that(!!(condition), #condition, __FILE__, __LINE__)
#define CHECK_NEAR(got, wanted, tolerance)                                                         \
    check_near(got, wanted, tolerance, #got, __FILE__, __LINE__)

static inline int checks_done(void) {
    printf("%d checks held, %d did not\n", checks_passed, checks_failed);
    return checks_failed > 0 || checks_passed == 0;
}

#endif
