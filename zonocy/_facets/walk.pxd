from libc.stdint cimport int64_t

from .._base.matrix cimport Matrix

cdef enum:
    BATCH = 128  # normals handed over at a time
    STRIDE = BATCH + 24  # leaves room for a vector that is stored past the end


cdef struct Walk:
    Py_ssize_t rank, count, ld, depth
    Matrix directions
    double* weights  # NULL, or a length for each direction: normals are then true cofactors
    double* level  # the matrix at the current depth
    double* scales  # the product of the pivots and weights above each depth
    Py_ssize_t* chosen
    int64_t* binomials
    int64_t skip, remaining
    double* normals  # rank x STRIDE; the normal of dependent generators is zero


cdef int64_t facet_pairs(Py_ssize_t rank, Py_ssize_t count) noexcept nogil
cdef Py_ssize_t walk_size(Py_ssize_t rank, Py_ssize_t count) noexcept nogil
cdef void walk_start(Walk* walk, double* block, Matrix directions, const double* weights,
                     int64_t start, int64_t stop) noexcept nogil
cdef Matrix walk_next(Walk* walk) noexcept nogil
cdef double walk_next_plane(Walk* walk, Matrix* plane) noexcept nogil
