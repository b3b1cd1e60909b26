/* The loops in AVX2, with fused multiply-add. */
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
