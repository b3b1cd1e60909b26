/* Builds screen.h and loops.h for each instruction set. Only these carry a target attribute,
   so the rest of the package runs on any processor of its architecture.

   FMA(a, b, c) is a b + c. The error bounds allow for two roundings in it, so they also hold where
   it is fused. MAX(a, b) is b unless a > b, also with a NaN. */
#include <math.h>
#include "table.h"
#include "tile.h"
#include "tolerances.h"

#define ZC_LARGER(a, b) ((a) > (b) ? (a) : (b))

#if defined(__GNUC__)
#define ZC_INLINE inline __attribute__((always_inline))
#elif defined(_MSC_VER)
#define ZC_INLINE __forceinline
#else
#define ZC_INLINE inline
#endif

/* The portable level uses the vectors that every processor of the architecture has. */
#define NAME(name) zc_portable_##name
#define TARGET
#if !defined(ZONOCY_SCALAR) && (defined(__x86_64__) || defined(_M_X64))
#include "sse2.h"
#elif !defined(ZONOCY_SCALAR) && (defined(__aarch64__) || defined(_M_ARM64))
#include "neon.h"
#else
#include "scalar.h"
#endif

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define ZC_X86
#include <immintrin.h>
#include "avx2.h"
#include "avx512.h"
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
