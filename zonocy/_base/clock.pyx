"""Deadlines in compiled loops, by the one clock in limits.py."""

from libc.math cimport INFINITY

from . import limits


cdef bint late(double deadline) except -1:
    return deadline < INFINITY and limits.perf_counter() >= deadline
