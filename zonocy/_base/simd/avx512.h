/* The loops in AVX-512, with fused multiply-add. */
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
