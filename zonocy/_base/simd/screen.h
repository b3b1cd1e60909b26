/* The scan in single precision, which only passes facets or leaves them in doubt. */

TARGET static ZC_INLINE void NAME(screen_at)(const zc_screen *screen, ptrdiff_t stride,
                                             ptrdiff_t count, ptrdiff_t rank, float *margins,
                                             float *supports)
{
    const float *normals = screen->normals, *columns = screen->columns, *weights = screen->weights;
    const ptrdiff_t ld = screen->ld, weighted = screen->weighted, width = screen->width;
    for (ptrdiff_t f = 0; f < count; f += 2 * LANES) {
        VEC low = SPLAT(0.0f), high = low;
        for (ptrdiff_t j = 0; j < weighted; j += 4) {
            ZC_TILE(normals + f, columns + j)
            ZC_WEIGH(weights + j, low, high)
        }
        STORE(margins + f, low);
        STORE(margins + f + LANES, high);
        low = high = SPLAT(0.0f);
        for (ptrdiff_t j = weighted; j < width; j += 4) {
            ZC_TILE(normals + f, columns + j)
            if (screen->norm == ZC_EUCLIDEAN) {
                ZC_SQUARES(low, high)
            } else {
                ZC_LARGEST(low, high)
            }
        }
        STORE(supports + f, low);
        STORE(supports + f + LANES, high);
    }
}

#define ZC_SCREEN_AT_RANK(r) NAME(screen_at)(screen, ZC_BATCH, count, r, margins, supports)

TARGET static ptrdiff_t NAME(screen)(const zc_screen *screen, const double *normals,
                                     ptrdiff_t stride, ptrdiff_t count, ptrdiff_t rank,
                                     ptrdiff_t *doubtful)
{
    double scales[ZC_BATCH] = {0};
    float margins[ZC_BATCH], supports[ZC_BATCH], least[ZC_BATCH];
    int any = 0;
    ptrdiff_t found = 0;
    for (ptrdiff_t k = 0; k < rank; k++)
        for (ptrdiff_t f = 0; f < ZC_BATCH; f++) scales[f] += fabs(normals[k * stride + f]);
    for (ptrdiff_t f = 0; f < ZC_BATCH; f++) {
        const double inverse = 1 / (scales[f] + ZC_TINY_SQUARE);
        least[f] = (float)(screen->error * scales[f] * inverse); /* zero for a zero normal */
        scales[f] = inverse;
    }
    for (ptrdiff_t k = 0; k < rank; k++)
        for (ptrdiff_t f = 0; f < ZC_BATCH; f++)
            screen->normals[k * ZC_BATCH + f] = (float)(normals[k * stride + f] * scales[f]);
    ZC_FOR_RANK(rank, ZC_SCREEN_AT_RANK)
    if (screen->norm == ZC_EUCLIDEAN)
        for (ptrdiff_t f = 0; f < count; f++) supports[f] = sqrtf(supports[f]);
    for (ptrdiff_t f = 0; f < count; f++) any |= !(margins[f] - supports[f] >= least[f]);
    for (ptrdiff_t f = 0; any && f < count; f++) {
        doubtful[found] = f;
        found += !(margins[f] - supports[f] >= least[f]);
    }
    return found;
}

#include "undefine.h"
