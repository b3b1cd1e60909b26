from .._base.memory cimport Block
from .glpk cimport Outcome
from .master cimport Master


cdef class Contraction(Master):
    cdef Block block
    cdef double* weights  # of a unit of each size
    cdef double* optimum  # of the facets taken so far
    cdef double* inside  # the best sizes that fit every facet of the pool
    cdef double* probe
    cdef double* row
    cdef double unit  # of the costs
    cdef readonly double excess  # of `inside` over the slacks
    cdef bint consistent  # False while an exception could leave the columns half changed
    cdef readonly double bound, value  # the objective at `optimum` and at `inside`

    cdef int restart(self) except -1
    cdef int update_costs(self) except -1
    cdef int separate(self, double share) except -1
    cpdef Outcome optimise(self, double deadline=*, double gap=*) except *
