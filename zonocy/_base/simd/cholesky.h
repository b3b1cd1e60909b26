/* Loops over the tiles of a Cholesky factor, 8 x 8 and column by column; part of loops.h. */

TARGET static void NAME(add_outer)(double *tile, double scale, const double *x, const double *y)
{
    VEC scaled[8 / LANES];
    for (int i = 0; i < 8 / LANES; i++) scaled[i] = MUL(SPLAT(scale), LOAD(x + i * LANES));
    for (int j = 0; j < 8; j++) {
        const VEC factor = SPLAT(y[j]);
        for (int i = 0; i < 8 / LANES; i++) {
            double *place = tile + 8 * j + i * LANES;
            STORE(place, FMA(scaled[i], factor, LOAD(place)));
        }
    }
}

TARGET static void NAME(divide_tile)(double *tile, const double *diagonal, const double *floors)
{
    for (int i = 0; i < 8; i += LANES) {
        VEC columns[8];
        for (int j = 0; j < 8; j++) {
            VEC sum = LOAD(tile + 8 * j + i);
            for (int k = 0; k < j; k++) sum = SUB(sum, MUL(SPLAT(diagonal[8 * k + j]), columns[k]));
            columns[j] = MUL(sum, SPLAT(diagonal[8 * j + j]));
        }
        for (int j = 0; j < 8; j++)
            STORE(tile + 8 * j + i, KEEP_ABOVE(columns[j], ABS(columns[j]), LOAD(floors + i)));
    }
}
