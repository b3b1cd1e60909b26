/* Loops over the rows x ld matrices of the fast method; part of loops.h. */

#define ZC_CACHED 1024 /* entries up to which a sum down each column is quicker */

TARGET static void NAME(column_dots)(double *out, const double *x, const double *y,
                                     const double *weights, ptrdiff_t rows, ptrdiff_t ld)
{
    if (rows * ld <= ZC_CACHED) {
        for (ptrdiff_t j = 0; j < ld; j += LANES) {
            VEC sum = SPLAT(0.0);
            for (ptrdiff_t i = j; i < rows * ld; i += ld) {
                VEC left = LOAD(x + i);
                if (weights) left = MUL(left, LOAD(weights + i));
                sum = FMA(left, LOAD(y + i), sum);
            }
            STORE(out + j, sum);
        }
        return;
    }
    for (ptrdiff_t j = 0; j < ld; j += LANES) STORE(out + j, SPLAT(0.0));
    for (ptrdiff_t i = 0; i < rows * ld; i += ld)
        for (ptrdiff_t j = 0; j < ld; j += LANES) {
            VEC left = LOAD(x + i + j);
            if (weights) left = MUL(left, LOAD(weights + i + j));
            STORE(out + j, FMA(left, LOAD(y + i + j), LOAD(out + j)));
        }
}

TARGET static void NAME(step)(double *multiplier, double *coefficients, const double *variances,
                              const double *direction, const double *steps, double keep,
                              ptrdiff_t rows, ptrdiff_t ld)
{
    for (ptrdiff_t i = 0; i < rows * ld; i += ld)
        for (ptrdiff_t j = 0; j < ld; j += LANES) {
            VEC moved = FMA(LOAD(steps + j), LOAD(direction + i + j),
                            MUL(SPLAT(keep), LOAD(multiplier + i + j)));
            STORE(multiplier + i + j, moved);
            STORE(coefficients + i + j, MUL(moved, LOAD(variances + i + j)));
        }
}

TARGET static void NAME(reweigh)(double *variances, const double *coefficients, const double *lengths,
                                 const double *floors, const double *factors, double *spare,
                                 ptrdiff_t rows, ptrdiff_t ld)
{
    const int cached = rows * ld <= ZC_CACHED;
    for (ptrdiff_t j = 0; j < ld; j += LANES) {
        VEC sum = SPLAT(ZC_TINY_SQUARE);
        for (ptrdiff_t i = 0; cached && i < rows; i++)
            sum = FMA(ABS(LOAD(coefficients + i * ld + j)), SPLAT(lengths[i]), sum);
        STORE(spare + j, sum);
    }
    for (ptrdiff_t i = 0; !cached && i < rows; i++)
        for (ptrdiff_t j = 0; j < ld; j += LANES)
            STORE(spare + j,
                  FMA(ABS(LOAD(coefficients + i * ld + j)), SPLAT(lengths[i]), LOAD(spare + j)));
    for (ptrdiff_t j = 0; j < ld; j += LANES) STORE(spare + j, DIV(SPLAT(1.0), LOAD(spare + j)));
    for (ptrdiff_t i = 0; i < rows; i++)
        for (ptrdiff_t j = 0; j < ld; j += LANES)
            STORE(variances + i * ld + j,
                  MUL(FMA(ABS(LOAD(coefficients + i * ld + j)), LOAD(spare + j), SPLAT(floors[i])),
                      SPLAT(factors[i])));
}

TARGET static void NAME(correct)(double *coefficients, const double *correction, double *row_norms,
                                 ptrdiff_t rows, ptrdiff_t ld)
{
    for (ptrdiff_t i = 0; i < rows; i++) {
        VEC total = SPLAT(0.0);
        for (ptrdiff_t j = i * ld; j < (i + 1) * ld; j += LANES) {
            const VEC sum = ADD(LOAD(coefficients + j), LOAD(correction + j));
            STORE(coefficients + j, sum);
            total = ADD(total, ABS(sum));
        }
        row_norms[i] = TOTAL(total);
    }
}
