from .._base.matrix cimport Matrix
from .._base.memory cimport Block
from .._frame.frame cimport Frame
from .._frame.parts cimport Part
from .._frame.solution cimport Certificate
from .._frame.whitening cimport PairData
from .._lp.contraction cimport Contraction

cdef class Resolver:
    cdef Frame frame
    cdef bint closed  # whether a closed form is the optimum
    cdef Contraction lp
    cdef Resolver first_part, next_part
    cdef Part part
    cdef Block block
    cdef Py_ssize_t most_columns
    cdef PairData pair
    cdef Certificate certificate
    cdef double* pair_block
    cdef double* formula_block

    cdef int reserve(self, Py_ssize_t columns) except -1
    cdef int solve(self, Py_ssize_t* pivots) noexcept nogil
    cdef int solve_parts(self, const PairData* pair, Certificate* whole,
                         Py_ssize_t* pivots) noexcept nogil
    cdef int factors(self, Matrix subtrahend, Py_ssize_t pivots, double* out) noexcept nogil
