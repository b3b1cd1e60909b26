/* The loops in SSE2, in intrinsics that GCC, Clang and MSVC share. */
#include <emmintrin.h>

#define ZC_LOW(a) _mm_cvtsd_f64(a)
#define ZC_HIGH(a) _mm_cvtsd_f64(_mm_unpackhi_pd(a, a))

#define REAL float
#define VEC __m128
#define LANES 4
#define LOAD _mm_loadu_ps
#define STORE _mm_storeu_ps
#define SPLAT _mm_set1_ps
#define MUL _mm_mul_ps
#define ADD _mm_add_ps
#define MAX _mm_max_ps
#define FMA(a, b, c) ADD(MUL(a, b), c)
#define ABS(a) _mm_andnot_ps(SPLAT(-0.0f), a)
#include "screen.h"

#define REAL double
#define VEC __m128d
#define LANES 2
#define LOAD _mm_loadu_pd
#define STORE _mm_storeu_pd
#define SPLAT _mm_set1_pd
#define MUL _mm_mul_pd
#define ADD _mm_add_pd
#define SUB _mm_sub_pd
#define DIV _mm_div_pd
#define MAX _mm_max_pd
#define TOTAL(a) (ZC_LOW(a) + ZC_HIGH(a))
#define LARGEST(a) ZC_LARGER(ZC_LOW(a), ZC_HIGH(a))
#define FMA(a, b, c) ADD(MUL(a, b), c)
#define ABS(a) _mm_andnot_pd(SPLAT(-0.0), a)
#define KEEP_ABOVE(a, size, floor) _mm_and_pd(a, _mm_cmpgt_pd(size, floor))
#include "loops.h"
