/* Elementary functions that compilers can vectorise, which libm's cannot be. They use only exactly
 * rounded arithmetic, so they also give the same bits on every instruction set. */
#ifndef PYDE_BIO_VECTOR_MATH_H
#define PYDE_BIO_VECTOR_MATH_H

#include <math.h>
#include <stdint.h>
#include <string.h>

/* Compiles a function once per instruction set; the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__)
#define PYDE_BIO_CLONED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define PYDE_BIO_CLONED
#endif

#if defined(__GNUC__)
#define PYDE_BIO_INLINE static inline __attribute__((always_inline))
#else
#define PYDE_BIO_INLINE static inline
#endif

/* Goes before a loop over the lanes of a vector, which GCC vectorises only if it stays a loop. */
#if defined(__GNUC__) && !defined(__clang__)
#define PYDE_BIO_LANE_LOOP _Pragma("GCC unroll 1")
#else
#define PYDE_BIO_LANE_LOOP
#endif

#define VECTOR_EXP_LIMIT 700.0
#define VECTOR_ANGLE_LIMIT 1e6

/* Adding 1.5 * 2^52 rounds to a whole number and leaves that number in the low bits. */
#define VECTOR_ROUNDER 6755399441055744.0
/* The high parts end in zero bits, so their whole multiples are exact. */
#define VECTOR_LN2_HIGH 0x1.62e42feep-1
#define VECTOR_LN2_LOW 0x1.a39ef35793c76p-33
#define VECTOR_HALF_PI_HIGH 0x1.921fb544p+0
#define VECTOR_HALF_PI_LOW 0x1.0b4611a626331p-34

PYDE_BIO_INLINE uint64_t vector_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

PYDE_BIO_INLINE double vector_double(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* `yes` if flag is 1 and `no` if it is 0. A branch here would stop GCC from vectorising. */
PYDE_BIO_INLINE double vector_select(uint64_t flag, double yes, double no) {
    const uint64_t mask = 0 - flag;
    return vector_double((vector_bits(yes) & mask) | (vector_bits(no) & ~mask));
}

/* For x <= VECTOR_EXP_LIMIT. It is 0 below -VECTOR_EXP_LIMIT / 2, since products of smaller
 * results would be subnormal, and slow. */
PYDE_BIO_INLINE double vector_exp(double x) {
    const uint64_t vanishes = vector_bits(x + VECTOR_EXP_LIMIT / 2) >> 63;
    x = vector_select(vanishes, 0, x);
    const double rounded = x * 1.4426950408889634 + VECTOR_ROUNDER;
    const double k = rounded - VECTOR_ROUNDER;
    const double r = (x - k * VECTOR_LN2_HIGH) - k * VECTOR_LN2_LOW;
    const double r2 = r * r, r4 = r2 * r2;
    /* Taylor's series, grouped so that its parts do not wait for each other. */
    const double low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
    const double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    const double high =
        (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
    const double power_of_two = vector_double((vector_bits(rounded) + 1023) << 52);
    return vector_select(vanishes, 0, (low + r4 * (middle + r4 * high)) * power_of_two);
}

/* Its error is absolute, about 1e-14. */
PYDE_BIO_INLINE double vector_tanh(double x) {
    const double decay = vector_exp(-2 * fabs(x));
    return copysign((1 - decay) / (1 + decay), x);
}

/* For normal x > 0. Zero gives about -709, which keeps 0 * log(0) finite. */
PYDE_BIO_INLINE double vector_log(double x) {
    /* x = 2^k m, with m between sqrt(1/2) and sqrt(2). */
    const uint64_t bits = vector_bits(fabs(x));
    const uint64_t exponent = (bits + vector_bits(1) - vector_bits(0.7071067811865476)) >> 52;
    const double m = vector_double(bits - ((exponent - 1023) << 52));
    const double k =
        vector_double(vector_bits(VECTOR_ROUNDER) + exponent) - (VECTOR_ROUNDER + 1023);
    const double s = (m - 1) / (m + 1), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    const double low = (2 + s2 * (2.0 / 3)) + s4 * (2.0 / 5 + s2 * (2.0 / 7));
    const double high = (2.0 / 9 + s2 * (2.0 / 11)) + s4 * (2.0 / 13 + s2 * (2.0 / 15));
    const double series = s * (low + s8 * (high + s8 * (2.0 / 17)));
    return k * VECTOR_LN2_HIGH + (k * VECTOR_LN2_LOW + series);
}

/* For |x| <= VECTOR_ANGLE_LIMIT. */
PYDE_BIO_INLINE void vector_sincos(double x, double *sine, double *cosine) {
    const double rounded = x * 0.6366197723675814 + VECTOR_ROUNDER;
    const double k = rounded - VECTOR_ROUNDER;
    const double r = (x - k * VECTOR_HALF_PI_HIGH) - k * VECTOR_HALF_PI_LOW;
    const double r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
    const double s = r * (((1 - r2 * (1.0 / 6)) + r4 * (1.0 / 120 - r2 * (1.0 / 5040))) +
                          r8 * ((1.0 / 362880 - r2 * (1.0 / 39916800)) + r4 * (1.0 / 6227020800)));
    const double c = ((1 - r2 * (1.0 / 2)) + r4 * (1.0 / 24 - r2 * (1.0 / 720))) +
                     r8 * ((1.0 / 40320 - r2 * (1.0 / 3628800)) +
                           r4 * (1.0 / 479001600 - r2 * (1.0 / 87178291200)));
    const uint64_t quadrant = vector_bits(rounded);
    *sine = vector_double(vector_bits(vector_select(quadrant & 1, c, s)) ^ (quadrant >> 1 << 63));
    *cosine =
        vector_double(vector_bits(vector_select(quadrant & 1, s, c)) ^ ((quadrant + 1) >> 1 << 63));
}

#endif
