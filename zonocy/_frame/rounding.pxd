from .pair cimport Pair
from .solution cimport Certificate, Solution
from .whitening cimport PairData


cdef bint round_inward(const PairData* pair, Certificate* certificate) noexcept nogil
cpdef Solution rounded(Pair pair, Solution solution, bint outer)
