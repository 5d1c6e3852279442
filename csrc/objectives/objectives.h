/* Standard test functions. Each is pure, and so thread-safe. */
#ifndef PYDE_OBJECTIVES_H
#define PYDE_OBJECTIVES_H

#define PI 3.14159265358979323846

typedef double (*test_function)(const double *x, int n);

typedef struct {
    const char *name;
    test_function function;
} named_function;

/* Both lists end with a null name. */
extern const named_function scalable_functions[];
/* These return NaN when n is not their size. */
extern const named_function fixed_size_functions[];

static inline double square(double x) {
    return x * x;
}

#endif
