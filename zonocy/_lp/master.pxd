from .._base.memory cimport Block
from .._facets.pool cimport Pool
from .glpk cimport Problem


cdef class Master:
    cdef Problem problem
    cdef readonly Pool pool
    cdef Block source_block
    cdef Py_ssize_t* sources  # the pool row of each column, or -1
    cdef Py_ssize_t* picks  # scratch for lists of columns

    cdef int start(self, Py_ssize_t rows) except -1
    cdef int append(self, Py_ssize_t source, const double* values, double cost) except -1
    cdef int drop_slack(self, Py_ssize_t keep) except -1


cdef double tie_break(Py_ssize_t index) noexcept
