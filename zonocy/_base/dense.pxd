from libc.math cimport fabs, sqrt

from .matrix cimport EUCLIDEAN, SUM, Matrix, Norm, row
from .tolerances cimport TINY_SQUARE


cdef struct Keyed:
    double key
    Py_ssize_t index


cdef inline double dot(const double* x, const double* y, Py_ssize_t count) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t j = 0
    while j + 4 <= count:
        a += x[j] * y[j]
        b += x[j + 1] * y[j + 1]
        c += x[j + 2] * y[j + 2]
        d += x[j + 3] * y[j + 3]
        j += 4
    while j < count:
        a += x[j] * y[j]
        j += 1
    return (a + b) + (c + d)


cdef inline double abs_sum(const double* x, Py_ssize_t count) noexcept nogil:
    cdef double a = 0, b = 0
    cdef Py_ssize_t j
    for j in range(count // 2):
        a += fabs(x[2 * j])
        b += fabs(x[2 * j + 1])
    return a + b + (fabs(x[count - 1]) if count & 1 else 0)


cdef inline double largest(const double* x, Py_ssize_t count) noexcept nogil:
    cdef double most = 0
    cdef Py_ssize_t j
    for j in range(count):
        most = max(most, fabs(x[j]))
    return most


cdef inline double norm_of(const double* x, Py_ssize_t count, Norm norm) noexcept nogil:
    """For entries whose squares cannot overflow, or may give inf."""
    if norm == SUM:
        return abs_sum(x, count)
    return sqrt(dot(x, x, count)) if norm == EUCLIDEAN else largest(x, count)


cdef inline void add_multiple(double* x, double factor, const double* y,
                              Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        x[j] += factor * y[j]


cdef inline void fill(double* x, double value, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        x[j] = value


cdef inline void set_identity(Matrix matrix) noexcept nogil:
    cdef Py_ssize_t k
    fill(matrix.data, 0, matrix.rows * matrix.stride)
    for k in range(matrix.rows):
        row(matrix, k)[k] = 1


cdef inline double unit_length(double* x, Py_ssize_t count) noexcept nogil:
    """Normalise x and return its length, also where its squares overflow or underflow."""
    cdef double squares = dot(x, x, count), size = 1
    cdef Py_ssize_t j
    if not TINY_SQUARE < squares < 1e200:
        size = abs_sum(x, count)
        for j in range(count):
            x[j] /= size
        squares = dot(x, x, count)
    cdef double length = sqrt(squares), inverse = 1 / length
    for j in range(count):
        x[j] *= inverse
    return size * length


cdef inline double sum_error(double a, double b, double total) noexcept nogil:
    """The exact value of a + b - total, where total is the rounded sum (Knuth's two-sum)."""
    cdef double part = total - a
    return (a - (total - part)) + (b - part)


cdef inline double scatter(Py_ssize_t index) noexcept nogil:
    """A fixed number in [0, 1) that has no simple relation to those of other indices."""
    cdef unsigned long long bits = <unsigned long long> (index + 1) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 31)) * 0xD6E8FEB86659FD93ULL
    return <double> <long long> (bits >> 11) * (1.0 / 9007199254740992.0)


cdef bint all_finite(const double* x, Py_ssize_t count) noexcept nogil
cdef void sort_keyed(Keyed* items, Keyed* spare, Py_ssize_t count) noexcept nogil
cdef void copy_rows(Matrix out, Matrix matrix) noexcept nogil
cdef object to_array(Matrix matrix)
cdef object to_vector(const double* values, Py_ssize_t count)
cdef Py_ssize_t orthonormalise(Matrix matrix, Matrix transform, Py_ssize_t* order, double* norms,
                               double* thinnest) noexcept nogil
cdef void multiply_precisely(Matrix out, Matrix left, Matrix right, double* spare) noexcept nogil
cdef double inscribed_radius(Matrix generators, const double* factors,
                             double* spare) noexcept nogil
cdef void cofactors(Matrix work, double* out) noexcept nogil
cdef double support_of(const double* direction, Matrix generators, Norm norm) noexcept nogil
