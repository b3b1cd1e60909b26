from .._base.matrix cimport Matrix
from .._base.memory cimport Block
from .._frame.pair cimport Pair
from .facets cimport FacetData, Facets


cdef struct PoolData:
    const FacetData* facets
    Matrix normals  # columns, scaled so that the minuend's support is 1
    double* slacks  # clipped at zero
    double* values  # results of the last pricing
    double* taken  # 1 for a facet that is in the LP that uses this pool
    bint complete  # whether it holds every facet
    double scale  # the multiple of the minuend that the slacks belong to
    double lowest  # the least slack, before clipping
    double unit  # no facet's slack is above it; LPs divide by it, so thin sets are as accurate


cdef class Pool:
    cdef PoolData data
    cdef readonly Facets facets
    cdef Block block

    cdef int grow(self, Py_ssize_t size) except -1
    cdef void normalise(self, Py_ssize_t start) noexcept
    cpdef double refresh(self, Pair pair) except? -1


cdef void measure(PoolData* pool, Py_ssize_t start) noexcept nogil
cdef void price(PoolData* pool, const double* sizes) noexcept nogil
cdef void facet_row(const PoolData* pool, Py_ssize_t index, double sign, double* out) noexcept nogil
cdef void keep_closest(PoolData* out, Py_ssize_t* places, const PoolData* pool,
                       Py_ssize_t span) noexcept nogil
