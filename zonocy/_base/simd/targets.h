/* Builds screen.h and loops.h for each instruction set. Only these carry a target attribute,
   so the rest of the package runs on any processor of its architecture. */
#include <math.h>
#include "table.h"
#include "tile.h"
#include "tolerances.h"

#define ZC_LARGER(a, b) ((a) > (b) ? (a) : (b))

#define NAME(name) zc_portable_##name
#define TARGET
#define REAL float
#define MUL(a, b) ((a) * (b))
#define ADD(a, b) ((a) + (b))
#define FMA(a, b, c) ((a) * (b) + (c))
#if defined(__GNUC__)
#define ZC_INLINE inline __attribute__((always_inline))
typedef float zc_four __attribute__((vector_size(16), aligned(4), may_alias));
typedef int zc_words __attribute__((vector_size(16)));
static inline zc_four zc_max_four(zc_four a, zc_four b)
{
    const zc_words first = (zc_words)(a > b);
    return (zc_four)(((zc_words)a & first) | ((zc_words)b & ~first));
}
#define MAX zc_max_four
#define VEC zc_four
#define LANES 4
#define LOAD(p) (*(const zc_four *)(p))
#define STORE(p, a) (*(zc_four *)(p) = (a))
#define SPLAT(x) ((zc_four){(x), (x), (x), (x)})
#define ABS(a) ((zc_four)((zc_words)(a) & ~(zc_words)SPLAT(-0.0f)))
#else
#define ZC_INLINE __inline
#define MAX ZC_LARGER
#define VEC float
#define LANES 1
#define LOAD(p) (*(p))
#define STORE(p, a) (*(p) = (a))
#define SPLAT(x) (x)
#define ABS(a) fabsf(a)
#endif
#include "screen.h"

#define REAL double
#define MUL(a, b) ((a) * (b))
#define ADD(a, b) ((a) + (b))
#define SUB(a, b) ((a) - (b))
#define DIV(a, b) ((a) / (b))
#define FMA(a, b, c) ((a) * (b) + (c))
#if defined(__GNUC__)
typedef double zc_two __attribute__((vector_size(16), aligned(8), may_alias));
typedef long long zc_bits __attribute__((vector_size(16)));
static inline zc_two zc_max(zc_two a, zc_two b)
{
    const zc_bits first = (zc_bits)(a > b);
    return (zc_two)(((zc_bits)a & first) | ((zc_bits)b & ~first));
}
#define MAX zc_max
#define TOTAL(a) ((a)[0] + (a)[1])
#define LARGEST(a) ZC_LARGER((a)[0], (a)[1])
#define VEC zc_two
#define LANES 2
#define LOAD(p) (*(const zc_two *)(p))
#define STORE(p, a) (*(zc_two *)(p) = (a))
#define SPLAT(x) ((zc_two){(x), (x)})
#define ABS(a) ((zc_two)((zc_bits)(a) & ~(zc_bits)SPLAT(-0.0)))
#define KEEP_ABOVE(a, size, floor) ((zc_two)((zc_bits)(a) & (zc_bits)((size) > (floor))))
#else
#define MAX ZC_LARGER
#define TOTAL(a) (a)
#define LARGEST(a) (a)
#define VEC double
#define LANES 1
#define LOAD(p) (*(p))
#define STORE(p, a) (*(p) = (a))
#define SPLAT(x) (x)
#define ABS(a) fabs(a)
#define KEEP_ABOVE(a, size, floor) ((size) > (floor) ? (a) : 0.0)
#endif
#include "loops.h"

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define ZC_X86
#include <immintrin.h>

#define NAME(name) zc_avx2_##name
#define TARGET __attribute__((target("avx2,fma")))
#define REAL float
#define VEC __m256
#define LANES 8
#define LOAD _mm256_loadu_ps
#define STORE _mm256_storeu_ps
#define SPLAT _mm256_set1_ps
#define MUL _mm256_mul_ps
#define ADD _mm256_add_ps
#define MAX _mm256_max_ps
#define FMA _mm256_fmadd_ps
#define ABS(a) _mm256_andnot_ps(SPLAT(-0.0f), a)
#include "screen.h"

#define REAL double
#define VEC __m256d
#define LANES 4
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define MUL _mm256_mul_pd
#define ADD _mm256_add_pd
#define SUB _mm256_sub_pd
#define DIV _mm256_div_pd
#define MAX _mm256_max_pd
#define TOTAL(a) (((a)[0] + (a)[2]) + ((a)[1] + (a)[3]))
#define LARGEST(a) ZC_LARGER(ZC_LARGER((a)[0], (a)[2]), ZC_LARGER((a)[1], (a)[3]))
#define FMA _mm256_fmadd_pd
#define ABS(a) _mm256_andnot_pd(SPLAT(-0.0), a)
#define KEEP_ABOVE(a, size, floor) _mm256_and_pd(a, _mm256_cmp_pd(size, floor, _CMP_GT_OQ))
#include "loops.h"

#define NAME(name) zc_avx512_##name
#define TARGET __attribute__((target("avx512f")))
#define REAL float
#define VEC __m512
#define LANES 16
#define LOAD _mm512_loadu_ps
#define STORE _mm512_storeu_ps
#define SPLAT _mm512_set1_ps
#define MUL _mm512_mul_ps
#define ADD _mm512_add_ps
#define MAX _mm512_max_ps
#define FMA _mm512_fmadd_ps
#define ABS _mm512_abs_ps
#include "screen.h"

#define REAL double
#define VEC __m512d
#define LANES 8
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define SPLAT _mm512_set1_pd
#define MUL _mm512_mul_pd
#define ADD _mm512_add_pd
#define SUB _mm512_sub_pd
#define DIV _mm512_div_pd
#define MAX _mm512_max_pd
#define TOTAL _mm512_reduce_add_pd
#define LARGEST _mm512_reduce_max_pd
#define FMA _mm512_fmadd_pd
#define ABS _mm512_abs_pd
#define KEEP_ABOVE(a, size, floor) \
    _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(size, floor, _CMP_GT_OQ), a)
#include "loops.h"
#endif

/* Level 0 is portable, 1 is AVX2 and 2 is AVX-512. NULL if this processor lacks the level. */
static const zc_loops *zc_loops_at(int level)
{
#ifdef ZC_X86
    __builtin_cpu_init();
    if (level == 2 && __builtin_cpu_supports("avx512f")) return &zc_avx512_loops;
    if (level == 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &zc_avx2_loops;
#endif
    return level == 0 ? &zc_portable_loops : NULL;
}
