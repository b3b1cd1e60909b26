"""Cholesky's method for E D E', with a sparse E and a positive diagonal D.

Only the envelope is stored: each row from its first entry to the diagonal. The equations of a
trajectory couple neighbouring stages only, so the work grows linearly with the stages.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport sqrt

import numpy as np

from .._base.dense cimport add_multiple, dot, fill
from .._base.tolerances cimport ROUNDOFF


cdef class NormalEquations:
    def __init__(self, matrix):
        """From a SciPy matrix in canonical CSC form."""
        cdef Py_ssize_t size = 0, i, j, k
        self.rows, self.columns = matrix.shape
        self.starts, self.indices = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)
        self.values = matrix.data
        self.first = np.arange(self.rows + 1, dtype=np.intp)
        self.origins = np.empty(self.rows + 1, np.intp)
        for j in range(self.columns):
            self.work += <double> (self.starts[j + 1] - self.starts[j]) ** 2
            for k in range(self.starts[j], self.starts[j + 1]):
                i = self.indices[k]
                self.first[i] = min(self.first[i], self.indices[self.starts[j]])
        for i in range(self.rows + 1):
            self.origins[i] = size - self.first[i]
            size += i - self.first[i] + 1
            self.work += <double> (i - self.first[i]) ** 2

    cdef int allocate(self) except -1:
        self.factor = np.empty(self.origins[self.rows] + self.rows + 1)
        self.ridge = np.zeros(self.rows + 1)
        return 0

    cdef void assemble(self, const double* scaling) noexcept nogil:
        cdef Py_ssize_t j, k, other
        cdef double* entries = &self.factor[0]
        cdef double* row
        cdef double scaled
        fill(entries, 0, self.factor.shape[0])
        for j in range(self.columns):
            for k in range(self.starts[j], self.starts[j + 1]):
                row, scaled = entries + self.origins[self.indices[k]], scaling[j] * self.values[k]
                for other in range(self.starts[j], k + 1):
                    row[self.indices[other]] += scaled * self.values[other]

    cdef void factorise_row(self, Py_ssize_t i) noexcept nogil:
        """The diagonal holds the pivot's inverse. A dependent equation gets 0, and is skipped."""
        cdef double* row = &self.factor[0] + self.origins[i]
        cdef const double* above
        cdef Py_ssize_t first = self.first[i], start, k
        for k in range(first, i):
            above, start = &self.factor[0] + self.origins[k], max(first, self.first[k])
            row[k] = (row[k] - dot(row + start, above + start, k - start)) * above[k]
        self.ridge[i] = 16 * ROUNDOFF * row[i]  # keeps rounding from making a pivot negative
        cdef double pivot = row[i] + self.ridge[i] - dot(row + first, row + first, i - first)
        row[i] = 1 / sqrt(pivot) if pivot > self.ridge[i] / 8 else 0

    cdef int factorise(self, const double* scaling) except -1:
        cdef Py_ssize_t i
        self.assemble(scaling)
        for i in range(self.rows):
            self.factorise_row(i)
            if i & 63 == 63:
                PyErr_CheckSignals()
        return 0

    cdef void solve(self, double* y) noexcept nogil:
        """In place."""
        cdef const double* row
        cdef Py_ssize_t first, i
        for i in range(self.rows):
            row, first = &self.factor[0] + self.origins[i], self.first[i]
            y[i] = (y[i] - dot(row + first, y + first, i - first)) * row[i]
        for i in reversed(range(self.rows)):
            row, first = &self.factor[0] + self.origins[i], self.first[i]
            y[i] *= row[i]
            add_multiple(y + first, -y[i], row + first, i - first)

    cdef void subtract_product(self, double* out, const double* z) noexcept nogil:
        """out -= E z"""
        cdef Py_ssize_t j, k
        for j in range(self.columns):
            for k in range(self.starts[j], self.starts[j + 1]):
                out[self.indices[k]] -= self.values[k] * z[j]

    cdef double column_dot(self, Py_ssize_t j, const double* y) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.starts[j], self.starts[j + 1]):
            total += self.values[k] * y[self.indices[k]]
        return total
