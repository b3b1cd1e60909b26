# The one way in which compiled modules hand each other matrices. Taking a typed memoryview costs
# as much as a small product, so those are used only where Python calls in.

from .memory cimport Arena, padded, take
from .simd.dispatch cimport loops


cdef enum Norm:
    # A symmetric set with the generators G has the support |c G|, in one of these norms.
    SUM  # a zonotope
    EUCLIDEAN  # an ellipsoid
    MAXIMUM  # the hull of the generators and their negatives


cdef struct Matrix:
    # Row-major. In a workspace, each row is filled up with zeros to a multiple of 8 entries.
    double* data
    Py_ssize_t rows, columns, stride


cdef inline Matrix dense(const double* data, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    """A matrix without gaps between its rows."""
    return Matrix(<double*> data, rows, columns, columns)


cdef inline Matrix padded_at(double* data, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return Matrix(data, rows, columns, padded(columns))


cdef inline Matrix take_matrix(Arena* arena, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return padded_at(take(arena, rows * padded(columns)), rows, columns)


cdef inline Matrix corner(Matrix matrix, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    """The first rows and columns."""
    return Matrix(matrix.data, rows, columns, matrix.stride)


cdef inline Matrix column_range(Matrix matrix, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return Matrix(matrix.data + start, matrix.rows, stop - start, matrix.stride)


cdef inline double* row(Matrix matrix, Py_ssize_t i) noexcept nogil:
    return matrix.data + i * matrix.stride


cdef inline double* end(Matrix matrix) noexcept nogil:
    """The first entry after the matrix."""
    return matrix.data + matrix.rows * matrix.stride


cdef inline void multiply(Matrix out, Matrix left, Matrix right) noexcept nogil:
    """out = left @ right. The rows of `out` and `right` are padded."""
    loops.product(out.data, out.stride, left.data, left.stride, 1, right.data, right.stride,
                  left.rows, left.columns, padded(right.columns))


cdef inline void multiply_transposed(Matrix out, Matrix left, Matrix right) noexcept nogil:
    """out = left.T @ right. The rows of `out` and `right` are padded."""
    loops.product(out.data, out.stride, left.data, 1, left.stride, right.data, right.stride,
                  left.columns, left.rows, padded(right.columns))


cdef inline void supports(double* out, Matrix normals, Matrix generators,
                          const double* factors) noexcept nogil:
    """out[f] = sum_j factors[j] |normal_f . generator_j|; NULL factors are ones.

    Both are columns. Normals are read, and `out` is written, in whole groups of 16.
    """
    loops.abs_sums(normals.data, normals.stride, normals.columns, normals.rows, generators.data,
                   generators.stride, generators.columns, factors, out, NULL, NULL)


cdef inline void norm_supports(double* out, Matrix normals, Matrix generators,
                               Norm norm) noexcept nogil:
    """The same for a set of any norm."""
    if norm == SUM:
        supports(out, normals, generators, NULL)
    else:
        loops.norms(normals.data, normals.stride, normals.columns, normals.rows, generators.data,
                    generators.stride, generators.columns, norm, out)


cdef inline void combine_rows(double* out, const double* factors, Matrix matrix) noexcept nogil:
    """out = factors @ matrix, written in whole groups of 8."""
    loops.combine(out, factors, 1, matrix.data, matrix.stride, matrix.rows, padded(matrix.columns))


cdef inline void column_times(double* out, Matrix left, Py_ssize_t column,
                              Matrix right) noexcept nogil:
    """out = left[:, column] @ right, written in whole groups of 8."""
    loops.combine(out, left.data + column, left.stride, right.data, right.stride, right.rows,
                  padded(right.columns))


cdef inline void read_column(double* out, Matrix matrix, Py_ssize_t column) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(matrix.rows):
        out[k] = row(matrix, k)[column]


cdef inline Matrix row_range(Matrix matrix, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return Matrix(row(matrix, start), stop - start, matrix.columns, matrix.stride)
