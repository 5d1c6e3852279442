/* The clock and the threads, which are all that differs between systems. */
#ifndef PYDE_PLATFORM_H
#define PYDE_PLATFORM_H

#ifdef _OPENMP
#include <omp.h>
#ifdef _MSC_VER
#define OPENMP(...) __pragma(omp __VA_ARGS__)
#else
#define PRAGMA(...) _Pragma(#__VA_ARGS__)
#define OPENMP(...) PRAGMA(omp __VA_ARGS__)
#endif
#define HAS_OPENMP 1
#define THREAD_NUMBER() omp_get_thread_num()
#else
#define OPENMP(...)
#define HAS_OPENMP 0
#define THREAD_NUMBER() 0
#endif

#ifdef _MSC_VER
#define ALWAYS_INLINE static __forceinline
#define PRINTF_LIKE(format_at)
#else
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, format_at + 1)))
#endif

/* Monotonic seconds. */
double clock_seconds(void);

#endif
