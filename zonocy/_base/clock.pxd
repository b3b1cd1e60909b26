cdef bint late(double deadline) except -1
