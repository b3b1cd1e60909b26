# Matrices are row-major, with zero-padded rows of `ld = padded(width)` entries. Normals are stored
# one per column, `stride` apart, and are read in whole groups of 16.

cdef extern from "simd/table.h" nogil:
    ctypedef struct zc_screen:
        float* normals  # rank x 128, scratch
        float* columns  # rank x ld
        float* weights  # of the first `weighted` columns; the others, up to `width`, have `norm`
        Py_ssize_t ld, weighted, width
        int norm
        double error

    ctypedef struct zc_loops:
        # sums[f] = sum_j weights[j] |normal_f . column_j|, and the same for the second pair.
        # NULL weights are ones; NULL weights2 skips the second pair.
        void (*abs_sums)(
            const double* normals, Py_ssize_t stride, Py_ssize_t count, Py_ssize_t rank,
            const double* columns, Py_ssize_t ld, Py_ssize_t width,
            const double* weights, double* sums, const double* weights2,
            double* sums2) noexcept nogil
        # With slack = max(size * support - taken, 0), replaces `use` by the score
        # use / (slack + allowance * support), or by (slack - use) / support if `covers`. `largest`
        # receives the maxima of taken / support, the score and (use - slack) / support, or 0.
        void (*scores)(
            double* use, const double* support, const double* taken, Py_ssize_t count, int covers,
            double size, double allowance, double* largest) noexcept nogil
        # Adds sum_f |normal_f . column_j| to totals[8 j : 8 j + 8], spread over the lanes.
        void (*abs_totals)(
            const double* normals, Py_ssize_t stride, Py_ssize_t count, Py_ssize_t rank,
            const double* columns, Py_ssize_t ld, Py_ssize_t width, double* totals) noexcept nogil
        # out = left @ right. The two steps of `left` make its transpose free.
        void (*product)(
            double* out, Py_ssize_t out_ld, const double* left, Py_ssize_t row_step,
            Py_ssize_t column_step, const double* right, Py_ssize_t ld,
            Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t width) noexcept nogil
        # One step of Gaussian elimination, right of `column`; `out` omits the pivot row.
        void (*eliminate)(
            double* out, const double* matrix, Py_ssize_t ld, Py_ssize_t rows,
            Py_ssize_t pivot, Py_ssize_t column, Py_ssize_t width) noexcept nogil
        # With two rows left: normal_j = x[0, j] basis[1] - x[1, j] basis[0], or zero if negligible.
        void (*leaves)(
            double* normals, Py_ssize_t stride, Py_ssize_t count, Py_ssize_t rank,
            const double* x, const double* basis, Py_ssize_t ld, const double* weights,
            double scale, double negligible) noexcept nogil
        # out = the column sums of x * y * weights; NULL weights are ones.
        void (*column_dots)(
            double* out, const double* x, const double* y, const double* weights,
            Py_ssize_t rows, Py_ssize_t ld) noexcept nogil
        # multipliers = keep * multipliers + steps[column] * direction, and then
        # coefficients = variances * multipliers
        void (*step)(
            double* multipliers, double* coefficients, const double* variances,
            const double* direction, const double* steps, double keep, Py_ssize_t rows,
            Py_ssize_t ld) noexcept nogil
        # With C = |coefficients|:
        # variances = (C / (lengths . C)[column] + floors[row]) * factors[row]
        void (*reweigh)(
            double* variances, const double* coefficients, const double* lengths,
            const double* floors, const double* factors, double* spare, Py_ssize_t rows,
            Py_ssize_t ld) noexcept nogil
        # coefficients += correction, and `norms` receives the 1-norms of their rows
        void (*correct)(
            double* coefficients, const double* correction, double* norms, Py_ssize_t rows,
            Py_ssize_t ld) noexcept nogil
        # tile += scale * x y'. A tile is 8 x 8, and stored column by column.
        void (*add_outer)(
            double* tile, double scale, const double* x, const double* y) noexcept nogil
        # tile = tile L^-T, where the tile `diagonal` holds L with its diagonal entries inverted.
        # Entries up to their row's floor become 0.
        void (*divide_tile)(
            double* tile, const double* diagonal, const double* floors) noexcept nogil
        # out[f] = the Euclidean or maximum norm of normal_f . columns
        void (*norms)(
            const double* normals, Py_ssize_t stride, Py_ssize_t count, Py_ssize_t rank,
            const double* columns, Py_ssize_t ld, Py_ssize_t width, int norm,
            double* out) noexcept nogil
        # In single precision, with up to 128 normals c scaled to |c|_1 = 1: lists those for which
        # sum_j weights[j] |c . column_j| less the norm of the other products is below `error`.
        Py_ssize_t (*screen)(
            const zc_screen* screen, const double* normals, Py_ssize_t stride, Py_ssize_t count,
            Py_ssize_t rank, Py_ssize_t* doubtful) noexcept nogil
        # out[i, j] += scale |x_i y_j - y_i x_j|, at least for j < i
        void (*add_minors)(
            double* out, const double* x, const double* y, double scale, Py_ssize_t count,
            Py_ssize_t ld) noexcept nogil
        # out = sum_k factors[k * step] rows[k]
        void (*combine)(
            double* out, const double* factors, Py_ssize_t step, const double* rows, Py_ssize_t ld,
            Py_ssize_t count, Py_ssize_t width) noexcept nogil
        # With f = row[column] * inverse: row -= f * top, and value -= f * shift. Returns the row
        # of largest value^2 / (1 + |row|^2) among those with a value below -tolerance, or -1.
        Py_ssize_t (*pivot)(
            double* table, Py_ssize_t ld, Py_ssize_t rows, double* values, const double* top,
            Py_ssize_t column, double inverse, double shift, double tolerance) noexcept nogil
        # Updates an inverse, when the vector with the coordinates `along` replaces column `slot`.
        void (*exchange)(
            double* inverse, Py_ssize_t ld, Py_ssize_t rows, const double* along,
            Py_ssize_t slot) noexcept nogil
        # supports = max(scale - supports, 0); `range` receives the least and largest difference.
        void (*slacks)(
            double* supports, Py_ssize_t count, double scale, double* range) noexcept nogil
        # The largest |value| - limit, or 0, and where it is.
        double (*worst)(
            const double* values, const double* limits, Py_ssize_t count,
            Py_ssize_t* place) noexcept nogil
        # out = offsets - rows @ x. `out` may be `offsets`.
        void (*subtract_products)(
            double* out, const double* offsets, const double* rows, Py_ssize_t ld, Py_ssize_t count,
            const double* x) noexcept nogil
        # Harris's test: the largest entry among those whose multiplier / entry is within
        # `allowance` / entry of the least. It must exceed `least_pivot` of the largest; else -1.
        Py_ssize_t (*ratio_test)(
            const double* entries, const double* multipliers, Py_ssize_t ld, double least_pivot,
            double allowance) noexcept nogil
        # With three rows left: the unweighted leaves of `column` and the following columns, for as
        # long as they fit in `capacity` and the pivots are not negligible. Returns how many.
        Py_ssize_t (*branches)(
            double* normals, Py_ssize_t stride, Py_ssize_t capacity, Py_ssize_t rank,
            const double* level, Py_ssize_t ld, Py_ssize_t count, Py_ssize_t* column,
            double negligible) noexcept nogil
        # sums += factor * x, and the rounding errors of that go to `errors`. No row is padded.
        void (*add_precisely)(
            double* sums, double* errors, double factor, const double* x,
            Py_ssize_t count) noexcept nogil

cdef const zc_loops* loops
