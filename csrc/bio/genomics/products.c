#include "products.h"

#include <string.h>

#include "genomics.h"

/* The columns of a block are still in the second-level cache when they are read again. */
enum { MARKER_BLOCK = 64 };

#if defined(__GNUC__) && defined(__x86_64__)
#define X86_KERNELS
#include <immintrin.h>

#define NAME(name) name##_avx512
#define TARGET __attribute__((target("avx512f")))
#define VECTOR __m512
#define LANES 16
#define AT_ONCE 4
#define LOAD _mm512_loadu_ps
#define STORE _mm512_storeu_ps
#define SPREAD _mm512_set1_ps
#define WIDEN(codes)                                                                               \
    _mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(_mm_loadu_si128((const void *)(codes))))
#define MULTIPLY_ADD _mm512_fmadd_ps
#include "products_body.h"

#define NAME(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define VECTOR __m256
#define LANES 8
#define AT_ONCE 2
#define LOAD _mm256_loadu_ps
#define STORE _mm256_storeu_ps
#define SPREAD _mm256_set1_ps
#define WIDEN(codes)                                                                               \
    _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const void *)(codes))))
#define MULTIPLY_ADD _mm256_fmadd_ps
#include "products_body.h"
#endif

/* Plain C, in a shape that compilers turn into SSE2 or NEON. */
typedef struct {
    float lane[4];
} quad;

static inline quad load(const float *from) {
    quad loaded;
    memcpy(&loaded, from, sizeof loaded);
    return loaded;
}

static inline void store(float *to, quad value) {
    memcpy(to, &value, sizeof value);
}

static inline quad spread(float value) {
    return (quad){{value, value, value, value}};
}

static inline quad widen(const int8_t *codes) {
    return (quad){{codes[0], codes[1], codes[2], codes[3]}};
}

static inline quad multiply_add(quad a, quad b, quad sum) {
    for (int i = 0; i < 4; i++)
        sum.lane[i] += a.lane[i] * b.lane[i];
    return sum;
}

#define NAME(name) name##_portable
#define TARGET
#define VECTOR quad
#define LANES 4
#define AT_ONCE 2
#define LOAD load
#define STORE store
#define SPREAD spread
#define WIDEN widen
#define MULTIPLY_ADD multiply_add
#include "products_body.h"

int pyde_widest_kernel(void) {
#ifdef X86_KERNELS
    if (__builtin_cpu_supports("avx512f"))
        return PYDE_KERNEL_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return PYDE_KERNEL_AVX2;
#endif
    return PYDE_KERNEL_PORTABLE;
}

pyde_products pyde_products_for(int kernel) {
    switch (kernel) {
#ifdef X86_KERNELS
    case PYDE_KERNEL_AVX512:
        return (pyde_products){add_kinship_avx512, damp_avx512};
    case PYDE_KERNEL_AVX2:
        return (pyde_products){add_kinship_avx2, damp_avx2};
#endif
    default:
        return (pyde_products){add_kinship_portable, damp_portable};
    }
}
