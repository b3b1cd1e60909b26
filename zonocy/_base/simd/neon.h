/* The loops in NEON, with fused multiply-add. Its own maximum treats NaN differently. */
#include <arm_neon.h>

static inline float32x4_t zc_max_floats(float32x4_t a, float32x4_t b)
{
    return vbslq_f32(vcgtq_f32(a, b), a, b);
}

static inline float64x2_t zc_max_doubles(float64x2_t a, float64x2_t b)
{
    return vbslq_f64(vcgtq_f64(a, b), a, b);
}

#define REAL float
#define VEC float32x4_t
#define LANES 4
#define LOAD vld1q_f32
#define STORE vst1q_f32
#define SPLAT vdupq_n_f32
#define MUL vmulq_f32
#define ADD vaddq_f32
#define MAX zc_max_floats
#define FMA(a, b, c) vfmaq_f32(c, a, b)
#define ABS vabsq_f32
#include "screen.h"

#define REAL double
#define VEC float64x2_t
#define LANES 2
#define LOAD vld1q_f64
#define STORE vst1q_f64
#define SPLAT vdupq_n_f64
#define MUL vmulq_f64
#define ADD vaddq_f64
#define SUB vsubq_f64
#define DIV vdivq_f64
#define MAX zc_max_doubles
#define TOTAL vaddvq_f64
#define LARGEST(a) ZC_LARGER(vgetq_lane_f64(a, 0), vgetq_lane_f64(a, 1))
#define FMA(a, b, c) vfmaq_f64(c, a, b)
#define ABS vabsq_f64
#define KEEP_ABOVE(a, size, floor) vbslq_f64(vcgtq_f64(size, floor), a, SPLAT(0.0))
#include "loops.h"
