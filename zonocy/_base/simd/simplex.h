/* Loops of the dense simplex methods; part of loops.h. */

TARGET static void NAME(combine)(double *out, const double *factors, ptrdiff_t step,
                                 const double *rows, ptrdiff_t ld, ptrdiff_t count, ptrdiff_t width)
{
    ptrdiff_t j = 0;
    for (; j + 3 * LANES < width; j += 4 * LANES) {
        VEC a = SPLAT(0.0), b = a, c = a, d = a;
        for (ptrdiff_t k = 0; k < count; k++) {
            const double *row = rows + k * ld + j;
            const VEC g = SPLAT(factors[k * step]);
            a = FMA(g, LOAD(row), a); b = FMA(g, LOAD(row + LANES), b);
            c = FMA(g, LOAD(row + 2 * LANES), c); d = FMA(g, LOAD(row + 3 * LANES), d);
        }
        STORE(out + j, a); STORE(out + j + LANES, b);
        STORE(out + j + 2 * LANES, c); STORE(out + j + 3 * LANES, d);
    }
    for (; j < width; j += LANES) {
        VEC a = SPLAT(0.0);
        for (ptrdiff_t k = 0; k < count; k++)
            a = FMA(SPLAT(factors[k * step]), LOAD(rows + k * ld + j), a);
        STORE(out + j, a);
    }
}

TARGET static void NAME(subtract_products)(double *out, const double *offsets, const double *rows,
                                           ptrdiff_t ld, ptrdiff_t count, const double *x)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        VEC sum = SPLAT(0.0);
        for (ptrdiff_t j = 0; j < ld; j += LANES) sum = FMA(LOAD(rows + i * ld + j), LOAD(x + j), sum);
        out[i] = offsets[i] - TOTAL(sum);
    }
}

TARGET static ptrdiff_t NAME(ratio_test)(const double *entries, const double *multipliers,
                                         ptrdiff_t ld, double least_pivot, double allowance)
{
    VEC sizes = SPLAT(0.0), rates = sizes;
    for (ptrdiff_t j = 0; j < ld; j += LANES) sizes = MAX(sizes, ABS(LOAD(entries + j)));
    double pivot = least_pivot * LARGEST(sizes);
    for (ptrdiff_t j = 0; j < ld; j += LANES) {
        const VEC entry = LOAD(entries + j);
        rates = MAX(rates, DIV(KEEP_ABOVE(entry, entry, SPLAT(pivot)),
                               ADD(MAX(LOAD(multipliers + j), SPLAT(0.0)), SPLAT(allowance))));
    }
    const double rate = LARGEST(rates) * (1 - 9 * ZC_ROUNDOFF);
    ptrdiff_t column = -1;
    for (ptrdiff_t j = 0; j < ld; j++) {
        const double entry = multipliers[j] * rate <= entries[j] ? entries[j] : 0;
        column = entry > pivot ? j : column;
        pivot = ZC_LARGER(entry, pivot);
    }
    return column;
}

/* On short rows a wrong branch costs more than the row, so this has none. */
TARGET static ZC_INLINE ptrdiff_t NAME(short_pivot)(
    double *table, ptrdiff_t ld, ptrdiff_t rows, double *values, const double *top,
    ptrdiff_t column, double inverse, double shift, double tolerance)
{
    ptrdiff_t violated[ZC_BATCH], count = 0, leader = -1;
    double best = 0;
    for (ptrdiff_t i = 0; i < rows; i++) {
        double *row = table + i * ld;
        const double factor = row[column] * inverse, value = values[i] - factor * shift;
        for (ptrdiff_t j = 0; j < ld; j += LANES)
            STORE(row + j, FMA(SPLAT(-factor), LOAD(top + j), LOAD(row + j)));
        values[i] = value;
        violated[count] = i;
        count += value < -tolerance;
    }
    for (ptrdiff_t k = 0; k < count; k++) {
        const ptrdiff_t i = violated[k];
        VEC sum = SPLAT(0.0);
        for (ptrdiff_t j = i * ld; j < (i + 1) * ld; j += LANES)
            sum = FMA(LOAD(table + j), LOAD(table + j), sum);
        const double score = values[i] * values[i] / (TOTAL(sum) + 1);
        leader = score > best ? i : leader;
        best = ZC_LARGER(score, best);
    }
    return leader;
}

#define ZC_SHORT_PIVOT(width) \
    if (ld == width && rows <= ZC_BATCH) \
        return NAME(short_pivot)(table, width, rows, values, top, column, inverse, shift, tolerance);

TARGET static ptrdiff_t NAME(pivot)(double *table, ptrdiff_t ld, ptrdiff_t rows, double *values,
                                    const double *top, ptrdiff_t column, double inverse,
                                    double shift, double tolerance)
{
    ZC_SHORT_PIVOT(8) ZC_SHORT_PIVOT(16) ZC_SHORT_PIVOT(24) ZC_SHORT_PIVOT(32)
    double best = 0, best_squares = 1;
    ptrdiff_t leader = -1;
    for (ptrdiff_t i = 0; i < rows; i++) {
        double *row = table + i * ld;
        const double factor = row[column] * inverse, value = values[i] - factor * shift;
        const VEC minus = SPLAT(-factor);
        VEC sum = SPLAT(0.0);
        values[i] = value;
        if (value >= -tolerance) {
            if (factor != 0)
                for (ptrdiff_t j = 0; j < ld; j += LANES)
                    STORE(row + j, FMA(minus, LOAD(top + j), LOAD(row + j)));
            continue;
        }
        for (ptrdiff_t j = 0; j < ld; j += LANES) {
            const VEC entry = FMA(minus, LOAD(top + j), LOAD(row + j));
            STORE(row + j, entry);
            sum = FMA(entry, entry, sum);
        }
        const double squares = TOTAL(sum) + 1;
        if (value * value * best_squares > best * squares) {
            best = value * value;
            best_squares = squares;
            leader = i;
        }
    }
    return leader;
}

TARGET static void NAME(exchange)(double *inverse, ptrdiff_t ld, ptrdiff_t rows,
                                  const double *along, ptrdiff_t slot)
{
    double *top = inverse + slot * ld;
    const VEC scale = SPLAT(1 / along[slot]);
    for (ptrdiff_t j = 0; j < ld; j += LANES) STORE(top + j, MUL(scale, LOAD(top + j)));
    for (ptrdiff_t i = 0; i < rows; i++)
        for (ptrdiff_t j = 0; i != slot && j < ld; j += LANES)
            STORE(inverse + i * ld + j,
                  FMA(SPLAT(-along[i]), LOAD(top + j), LOAD(inverse + i * ld + j)));
}

TARGET static void NAME(slacks)(double *supports, ptrdiff_t count, double scale, double *range)
{
    VEC most = SPLAT(0.0), least = SPLAT(-INFINITY);
    ptrdiff_t f = 0;
    for (; f + LANES <= count; f += LANES) {
        const VEC support = LOAD(supports + f), slack = SUB(SPLAT(scale), support);
        most = MAX(most, support);
        least = MAX(least, slack);
        STORE(supports + f, MAX(slack, SPLAT(0.0)));
    }
    double largest = LARGEST(most), widest = LARGEST(least);
    for (; f < count; f++) {
        largest = ZC_LARGER(largest, supports[f]);
        supports[f] = ZC_LARGER(scale - supports[f], 0);
        widest = ZC_LARGER(widest, supports[f]);
    }
    range[0] = scale - largest;
    range[1] = widest;
}

TARGET static double NAME(worst)(const double *values, const double *limits, ptrdiff_t count,
                                 ptrdiff_t *place)
{
    double worst = 0;
    ptrdiff_t f = 0, first = 0, last = 0;
    for (; f + 4 * LANES <= count; f += 4 * LANES) {
#define ZC_EXCESS(k) SUB(ABS(LOAD(values + f + k * LANES)), LOAD(limits + f + k * LANES))
        const VEC most = MAX(MAX(ZC_EXCESS(0), ZC_EXCESS(1)), MAX(ZC_EXCESS(2), ZC_EXCESS(3)));
        const double largest = LARGEST(most);
        first = largest > worst ? f : first;
        worst = ZC_LARGER(largest, worst);
    }
    for (last = first + 4 * LANES; f < count; f++)
        if (fabs(values[f]) - limits[f] > worst) {
            worst = fabs(values[f]) - limits[f];
            first = f;
            last = f + 1;
        }
    while (worst > 0 && first + 1 < last && fabs(values[first]) - limits[first] != worst) first++;
    *place = first;
    return worst;
}
