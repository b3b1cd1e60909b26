cdef class NormalEquations:
    cdef Py_ssize_t rows, columns
    cdef const Py_ssize_t[::1] starts, indices  # E, in CSC form
    cdef const double[::1] values
    cdef Py_ssize_t[::1] first  # the first column of each row of the envelope
    cdef Py_ssize_t[::1] origins  # entry (i, k) of the envelope is factor[origins[i] + k]
    cdef double[::1] factor
    cdef double[::1] ridge  # what was added to the diagonal
    cdef readonly double work  # operations of one factorisation

    cdef int allocate(self) except -1
    cdef void assemble(self, const double* scaling) noexcept nogil
    cdef void factorise_row(self, Py_ssize_t i) noexcept nogil
    cdef int factorise(self, const double* scaling) except -1
    cdef void solve(self, double* y) noexcept nogil
    cdef void subtract_product(self, double* out, const double* z) noexcept nogil
    cdef double column_dot(self, Py_ssize_t j, const double* y) noexcept nogil
