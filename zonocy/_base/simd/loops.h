/* The vector loops. The header of each instruction set includes this file, with the macros set
   that are undefined at the end. */

TARGET static ZC_INLINE void NAME(abs_sums_at)(
    const double *normals, ptrdiff_t stride, ptrdiff_t count, ptrdiff_t rank,
    const double *columns, ptrdiff_t ld, ptrdiff_t width, const double *weights, double *sums,
    const double *weights2, double *sums2)
{
    for (ptrdiff_t f = 0; f < count; f += 2 * LANES) {
        VEC low = SPLAT(0.0), high = low, low2 = low, high2 = low;
        for (ptrdiff_t j = 0; j < width; j += 4) {
            ZC_TILE(normals + f, columns + j)
            if (weights) {
                ZC_WEIGH(weights + j, low, high)
            } else {
                low = ADD(low, ADD(ADD(a0, a1), ADD(a2, a3)));
                high = ADD(high, ADD(ADD(b0, b1), ADD(b2, b3)));
            }
            if (weights2) {
                ZC_WEIGH(weights2 + j, low2, high2)
            }
        }
        STORE(sums + f, low);
        STORE(sums + f + LANES, high);
        if (weights2) {
            STORE(sums2 + f, low2);
            STORE(sums2 + f + LANES, high2);
        }
    }
}

#define ZC_AT_RANK(r) \
    NAME(abs_sums_at)(normals, stride, count, r, columns, ld, width, weights, sums, weights2, sums2)

TARGET static void NAME(abs_sums)(
    const double *normals, ptrdiff_t stride, ptrdiff_t count, ptrdiff_t rank,
    const double *columns, ptrdiff_t ld, ptrdiff_t width, const double *weights, double *sums,
    const double *weights2, double *sums2)
{
    ZC_FOR_RANK(rank, ZC_AT_RANK)
}

TARGET static ZC_INLINE void NAME(norms_at)(
    const double *normals, ptrdiff_t stride, ptrdiff_t count, ptrdiff_t rank,
    const double *columns, ptrdiff_t ld, ptrdiff_t width, int norm, double *out)
{
    for (ptrdiff_t f = 0; f < count; f += 2 * LANES) {
        VEC low = SPLAT(0.0), high = low;
        for (ptrdiff_t j = 0; j < width; j += 4) {
            ZC_TILE(normals + f, columns + j)
            if (norm == ZC_EUCLIDEAN) {
                ZC_SQUARES(low, high)
            } else {
                ZC_LARGEST(low, high)
            }
        }
        STORE(out + f, low);
        STORE(out + f + LANES, high);
    }
}

#define ZC_NORMS_AT_RANK(r) NAME(norms_at)(normals, stride, count, r, columns, ld, width, norm, out)

TARGET static void NAME(norms)(const double *normals, ptrdiff_t stride, ptrdiff_t count,
                               ptrdiff_t rank, const double *columns, ptrdiff_t ld,
                               ptrdiff_t width, int norm, double *out)
{
    ZC_FOR_RANK(rank, ZC_NORMS_AT_RANK)
    if (norm == ZC_EUCLIDEAN)
        for (ptrdiff_t f = 0; f < count; f++) out[f] = sqrt(out[f]);
}

TARGET static void NAME(scores)(double *use, const double *support, const double *taken,
                                ptrdiff_t count, int covers, double size, double allowance,
                                double *largest)
{
    const VEC zero = SPLAT(0.0), tiny = SPLAT(ZC_TINY_ROOT);
    VEC shares = zero, scores = zero, excesses = zero;
    for (ptrdiff_t f = 0; f < count; f += LANES) {
        const VEC h = LOAD(support + f), t = LOAD(taken + f), u = LOAD(use + f);
        const VEC slack = MAX(SUB(MUL(SPLAT(size), h), t), zero);
        const VEC limit = ADD(FMA(SPLAT(allowance), h, slack), tiny), whole = ADD(h, tiny);
        const VEC inverse = DIV(SPLAT(1.0), MUL(limit, whole)), per_whole = MUL(inverse, limit);
        const VEC excess = MUL(SUB(u, slack), per_whole);
        VEC score = MUL(u, MUL(inverse, whole));
        if (covers) score = SUB(zero, excess);
        STORE(use + f, score);
        shares = MAX(shares, MUL(t, per_whole));
        scores = MAX(scores, score);
        excesses = MAX(excesses, excess);
    }
    largest[0] = LARGEST(shares);
    largest[1] = LARGEST(scores);
    largest[2] = LARGEST(excesses);
}

TARGET static void NAME(abs_totals)(const double *normals, ptrdiff_t stride, ptrdiff_t count,
                                    ptrdiff_t rank, const double *columns, ptrdiff_t ld,
                                    ptrdiff_t width, double *totals)
{
    for (ptrdiff_t j = 0; j < width; j += 4) {
        double *t = totals + 8 * j;
        VEC t0 = LOAD(t), t1 = LOAD(t + 8), t2 = LOAD(t + 16), t3 = LOAD(t + 24);
        for (ptrdiff_t f = 0; f < count; f += 2 * LANES) {
            ZC_TILE(normals + f, columns + j)
            t0 = ADD(t0, ADD(a0, b0));
            t1 = ADD(t1, ADD(a1, b1));
            t2 = ADD(t2, ADD(a2, b2));
            t3 = ADD(t3, ADD(a3, b3));
        }
        STORE(t, t0);
        STORE(t + 8, t1);
        STORE(t + 16, t2);
        STORE(t + 24, t3);
    }
}

/* One or two vectors of every row of the product. The last few rows are computed twice, and so
   need no loop of their own. */
TARGET static ZC_INLINE void NAME(product_strip)(
    double *out, ptrdiff_t out_ld, const double *left, ptrdiff_t row_step, ptrdiff_t column_step,
    const double *right, ptrdiff_t ld, ptrdiff_t rows, ptrdiff_t inner, int two)
{
    for (ptrdiff_t i = 0; i < rows; i += 4) {
        const ptrdiff_t i1 = i + 1 < rows ? i + 1 : i, i2 = i + 2 < rows ? i + 2 : i,
                        i3 = i + 3 < rows ? i + 3 : i;
        VEC a0 = SPLAT(0.0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0, g;
        for (ptrdiff_t k = 0; k < inner; k++) {
            const double *column = left + k * column_step;
            const VEC u = LOAD(right + k * ld), v = LOAD(right + k * ld + two * LANES);
            g = SPLAT(column[i * row_step]); a0 = FMA(u, g, a0); b0 = FMA(v, g, b0);
            g = SPLAT(column[i1 * row_step]); a1 = FMA(u, g, a1); b1 = FMA(v, g, b1);
            g = SPLAT(column[i2 * row_step]); a2 = FMA(u, g, a2); b2 = FMA(v, g, b2);
            g = SPLAT(column[i3 * row_step]); a3 = FMA(u, g, a3); b3 = FMA(v, g, b3);
        }
        STORE(out + i * out_ld, a0); STORE(out + i1 * out_ld, a1);
        STORE(out + i2 * out_ld, a2); STORE(out + i3 * out_ld, a3);
        if (two) {
            STORE(out + i * out_ld + LANES, b0); STORE(out + i1 * out_ld + LANES, b1);
            STORE(out + i2 * out_ld + LANES, b2); STORE(out + i3 * out_ld + LANES, b3);
        }
    }
}

TARGET static void NAME(product)(double *out, ptrdiff_t out_ld, const double *left,
                                 ptrdiff_t row_step, ptrdiff_t column_step, const double *right,
                                 ptrdiff_t ld, ptrdiff_t rows, ptrdiff_t inner, ptrdiff_t width)
{
    ptrdiff_t j = 0;
    for (; j + LANES < width; j += 2 * LANES)
        NAME(product_strip)(out + j, out_ld, left, row_step, column_step, right + j, ld, rows,
                            inner, 1);
    if (j < width)
        NAME(product_strip)(out + j, out_ld, left, row_step, column_step, right + j, ld, rows,
                            inner, 0);
}

/* It needs a truly fused fma, which FMA need not be, so the compiler vectorises it. */
TARGET static void NAME(add_precisely)(double *__restrict sums, double *__restrict errors,
                                       double factor, const double *__restrict x, ptrdiff_t count)
{
    for (ptrdiff_t j = 0; j < count; j++) {
        const double term = factor * x[j], total = sums[j] + term, added = total - sums[j];
        errors[j] += fma(factor, x[j], -term) + ((sums[j] - (total - added)) + (term - added));
        sums[j] = total;
    }
}

TARGET static void NAME(eliminate)(double *out, const double *matrix, ptrdiff_t ld,
                                   ptrdiff_t rows, ptrdiff_t pivot, ptrdiff_t column,
                                   ptrdiff_t width)
{
    const double *top = matrix + pivot * ld;
    const double inverse = -1.0 / top[column];
    const ptrdiff_t first = (column + 1) & ~(ptrdiff_t)(LANES - 1);
    for (ptrdiff_t i = 0; i < rows - 1; i++) {
        const double *row = matrix + (i + (i >= pivot)) * ld;
        const VEC factor = SPLAT(row[column] * inverse);
        for (ptrdiff_t j = first; j < width; j += LANES)
            STORE(out + i * ld + j, FMA(factor, LOAD(top + j), LOAD(row + j)));
    }
}

TARGET static void NAME(leaves)(double *normals, ptrdiff_t stride, ptrdiff_t count,
                                ptrdiff_t rank, const double *x, const double *basis,
                                ptrdiff_t ld, const double *weights, double scale,
                                double negligible)
{
    for (ptrdiff_t j = 0; j < count; j += LANES) {
        VEC u = LOAD(x + j), v = LOAD(x + ld + j);
        VEC factor = SPLAT(1.0);
        if (weights) factor = MUL(SPLAT(scale), LOAD(weights + j));
        factor = KEEP_ABOVE(factor, ADD(ABS(u), ABS(v)), SPLAT(negligible));
        u = MUL(u, factor);
        v = MUL(v, SUB(SPLAT(0.0), factor));
        for (ptrdiff_t k = 0; k < rank; k++)
            STORE(normals + k * stride + j,
                  FMA(u, SPLAT(basis[ld + k]), MUL(v, SPLAT(basis[k]))));
    }
}

/* `eliminate` and `leaves` in one, for one column after another. Nothing goes through memory, and
   the columns do not depend on each other. */
TARGET static ZC_INLINE ptrdiff_t NAME(branches_at)(
    double *normals, ptrdiff_t stride, ptrdiff_t capacity, ptrdiff_t rank, const double *level,
    ptrdiff_t ld, ptrdiff_t count, ptrdiff_t *column, double negligible)
{
    ptrdiff_t filled = 0, i = *column;
    for (; i < count - 1 && filled + count - 1 - i <= capacity; i++) {
        const double a = fabs(level[i]), b = fabs(level[ld + i]), c = fabs(level[2 * ld + i]);
        const double larger = ZC_LARGER(b, a);
        const ptrdiff_t last = c > larger, middle = (b > a) & !last;
        const double *top = level + (middle + 2 * last) * ld;
        const double *first = level + !(middle | last) * ld, *second = level + (2 - last) * ld;
        if (ZC_LARGER(c, larger) <= negligible) break;
        const double inverse = -1.0 / top[i];
        const VEC f = SPLAT(first[i] * inverse), g = SPLAT(second[i] * inverse);
        double basis[2][8];
        for (ptrdiff_t k = 0; k < rank; k += LANES) {
            const VEC entries = LOAD(top + count + k);
            STORE(basis[0] + k, FMA(f, entries, LOAD(first + count + k)));
            STORE(basis[1] + k, FMA(g, entries, LOAD(second + count + k)));
        }
        for (ptrdiff_t j = i + 1; j < count; j += LANES) {
            VEC u = FMA(f, LOAD(top + j), LOAD(first + j)), v = FMA(g, LOAD(top + j), LOAD(second + j));
            const VEC factor = KEEP_ABOVE(SPLAT(1.0), ADD(ABS(u), ABS(v)), SPLAT(negligible));
            u = MUL(u, factor);
            v = MUL(v, SUB(SPLAT(0.0), factor));
            for (ptrdiff_t k = 0; k < rank; k++)
                STORE(normals + k * stride + filled + j - i - 1,
                      FMA(u, SPLAT(basis[1][k]), MUL(v, SPLAT(basis[0][k]))));
        }
        filled += count - 1 - i;
    }
    *column = i;
    return filled;
}

#define ZC_BRANCHES_AT_RANK(r) \
    filled = NAME(branches_at)(normals, stride, capacity, r, level, ld, count, column, negligible)

TARGET static ptrdiff_t NAME(branches)(double *normals, ptrdiff_t stride, ptrdiff_t capacity,
                                       ptrdiff_t rank, const double *level, ptrdiff_t ld,
                                       ptrdiff_t count, ptrdiff_t *column, double negligible)
{
    ptrdiff_t filled = 0;
    if (rank <= 8) ZC_FOR_RANK(rank, ZC_BRANCHES_AT_RANK)
    return filled;
}

TARGET static void NAME(add_minors)(double *out, const double *x, const double *y, double scale,
                                    ptrdiff_t count, ptrdiff_t ld)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        const VEC u = SPLAT(scale * x[i]), v = SPLAT(-scale * y[i]);
        for (ptrdiff_t j = 0; j < i; j += LANES)
            STORE(out + i * ld + j,
                  ADD(LOAD(out + i * ld + j), ABS(FMA(u, LOAD(y + j), MUL(v, LOAD(x + j))))));
    }
}

#include "cholesky.h"
#include "least_squares.h"
#include "simplex.h"

static const zc_loops NAME(loops) = {
    NAME(abs_sums), NAME(scores), NAME(abs_totals), NAME(product), NAME(eliminate), NAME(leaves),
    NAME(column_dots), NAME(step), NAME(reweigh), NAME(correct), NAME(add_outer), NAME(divide_tile),
    NAME(norms), NAME(screen), NAME(add_minors), NAME(combine), NAME(pivot), NAME(exchange),
    NAME(slacks), NAME(worst), NAME(subtract_products), NAME(ratio_test), NAME(branches),
    NAME(add_precisely)};

#undef NAME
#undef TARGET
#include "undefine.h"
