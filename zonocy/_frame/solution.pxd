from .._base.memory cimport Block
from .._base.status cimport Code


cdef struct Certificate:
    # With Z the zonotope of the factors, M and S the operands in the frame and B the unit ball:
    #   inner    Z + S  lies in  (1 + overshoot) M + residual B
    #   outer    (1 + inflation) M minus S  lies in  Z + overshoot M + residual B
    double* factors  # of the merged generators; for "containment", then of the subtrahend's
    Py_ssize_t count
    double residual, overshoot
    double fitting_scale  # inner: a t for which t M + S is known to lie in M, or 0


cdef class Solution:
    cdef Certificate certificate
    cdef Block block
    cdef readonly Code status
    cdef public object info
    cdef public object generators  # in place of factors: the result's own, and sound already


cdef Solution new_solution(Py_ssize_t count, object info)
