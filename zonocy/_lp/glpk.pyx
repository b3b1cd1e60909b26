"""A GLPK problem that cannot abort, stall or print. It always minimises.

GLPK is not thread safe, so every call holds the GIL. It aborts the process on non-finite data, on
empty or out-of-range index lists and when memory runs out, so each of those is checked first. No
global setting is touched. The SWIG wrappers are called directly and their arrays are filled
through memory, because no wheel ships glpk.h.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs

import sys
import threading
from functools import cache
from time import monotonic

import numpy as np
import swiglpk
from swiglpk import _swiglpk as glp

cdef double LARGEST = 1e30  # callers scale their data to about 1; far larger is a bug
cdef double SMALLEST = 1e-13  # entries below this are rounding noise, and make bad pivots
cdef double SLICE = 1e7  # operations between two looks at signals and the clock
cdef Py_ssize_t BYTES_PER_ENTRY = 160  # GLPK's lists, and the simplex's copies of them

cdef object add_cols = glp.glp_add_cols, del_cols = glp.glp_del_cols
cdef object set_mat_col = glp.glp_set_mat_col, set_obj_coef = glp.glp_set_obj_coef
cdef object set_col_bnds = glp.glp_set_col_bnds, set_row_bnds = glp.glp_set_row_bnds
cdef object get_col_stat = glp.glp_get_col_stat, get_col_prim = glp.glp_get_col_prim
cdef object get_col_dual = glp.glp_get_col_dual, get_row_dual = glp.glp_get_row_dual
cdef object get_status = glp.glp_get_status, get_obj_val = glp.glp_get_obj_val
cdef object simplex = glp.glp_simplex, delete_prob = glp.glp_delete_prob
cdef object FREE = glp.GLP_FR, LOWER = glp.GLP_LO, UPPER = glp.GLP_UP
cdef object BOTH = glp.GLP_DB, FIXED = glp.GLP_FX, ZERO = 0.0
cdef int BASIC = glp.GLP_BS, ITERATION_LIMIT = glp.GLP_EITLIM
cdef dict OUTCOMES = {glp.GLP_OPT: OPTIMAL, glp.GLP_NOFEAS: INFEASIBLE, glp.GLP_UNBND: UNBOUNDED}

# On Windows each thread has its own GLPK, and only a problem's own thread may use or delete it.
cdef bint PER_THREAD = sys.platform == "win32"
cdef object local = threading.local()


cdef list orphans_of_this_thread():
    cdef list orphans = local.__dict__.setdefault("orphans", [])
    while orphans:
        delete_prob(orphans.pop())
    return orphans


@cache
def settings(dual, strict, iterations):
    options = swiglpk.glp_smcp()
    glp.glp_init_smcp(options)
    options.msg_lev = glp.GLP_MSG_OFF
    options.meth = glp.GLP_DUALP if dual else glp.GLP_PRIMAL
    options.it_lim = iterations
    options.shift = 0
    if strict:
        options.tol_bnd, options.tol_dj = 1e-10, 1e-11
    return options.this, options


cdef inline double checked(double value) except? -1:
    if not fabs(value) < LARGEST:
        raise FloatingPointError(f"zonocy built a linear program with the entry {value}")
    return value


cdef object bound_kind(double lower, double upper):
    if lower != -INFINITY:
        checked(lower)
    if upper == INFINITY:
        return FREE if lower == -INFINITY else LOWER
    checked(upper)
    return UPPER if lower == -INFINITY else BOTH if lower < upper else FIXED


cdef class Problem:
    def __cinit__(self, Py_ssize_t rows):
        if not 0 < rows < 10 ** 7:
            raise ValueError(f"GLPK cannot take a linear program with {rows} rows")
        if PER_THREAD:
            self.owner = orphans_of_this_thread()
        self.make_room(rows)
        self.handle = glp.glp_create_prob()
        glp.glp_add_rows(self.handle, rows)
        self.rows = rows

    def __dealloc__(self):
        if self.handle is None or delete_prob is None:
            return
        if not PER_THREAD or self.owner is orphans_of_this_thread():
            delete_prob(self.handle)
        elif self.owner is not None:
            self.owner.append(self.handle)

    cpdef bint usable(self) except -1:
        """Whether the calling thread may use this problem."""
        return not PER_THREAD or self.owner is orphans_of_this_thread()

    cdef int make_room(self, Py_ssize_t size) except -1:
        if size > self.capacity:
            size = max(size, 64)
            indices, values = glp.new_intArray(size + 1), glp.new_doubleArray(size + 1)
            if indices is None or values is None:
                raise MemoryError("cannot allocate the buffers of a linear program")
            self.index_pointer, self.value_pointer, self.capacity = indices, values, size
            self.indices = <int*> <size_t> int(indices)
            self.values = <double*> <size_t> int(values)
        return 0

    cdef int new_columns(self, Py_ssize_t count, Py_ssize_t entries) except -1:
        """Add empty columns. Each time the problem grows by a step, try the memory it needs."""
        cdef Py_ssize_t total = self.entries + entries + 4 * count
        if total >> 13 != self.entries >> 13:
            if total > 10 ** 8:
                raise MemoryError(f"GLPK cannot hold a linear program with {total} entries")
            np.empty(total * BYTES_PER_ENTRY, np.uint8)
        add_cols(self.handle, count)
        self.entries = total
        self.columns += count
        return 0

    cdef int put_entry(self, int filled, Py_ssize_t row, double value) except -1:
        if fabs(checked(value)) <= SMALLEST:
            return filled
        self.indices[filled + 1], self.values[filled + 1] = row + 1, value
        return filled + 1

    cpdef int set_row(self, Py_ssize_t row, double lower, double upper) except -1:
        if not 0 <= row < self.rows:
            raise IndexError(row)
        set_row_bnds(self.handle, row + 1, bound_kind(lower, upper), lower, upper)
        return 0

    cpdef int set_cost(self, Py_ssize_t column, double cost) except -1:
        if not 0 <= column < self.columns:
            raise IndexError(column)
        set_obj_coef(self.handle, column + 1, checked(cost))
        return 0

    cdef int add_column(self, const double* values, double cost, bint free) except -1:
        """Add a dense column, for a variable that is free or else not negative."""
        cdef int filled = 0
        cdef Py_ssize_t row
        for row in range(self.rows):
            filled = self.put_entry(filled, row, values[row])
        checked(cost)
        self.new_columns(1, self.rows)
        cdef object column = self.columns
        set_mat_col(self.handle, column, filled, self.index_pointer, self.value_pointer)
        set_col_bnds(self.handle, column, FREE if free else LOWER, ZERO, ZERO)
        set_obj_coef(self.handle, column, cost)
        return 0

    def add_columns(self, const Py_ssize_t[:, :] rows, const double[:, :] values,
                    const double[:] costs, double lower=0, double upper=INFINITY):
        """Add a column for each row of `values`, with its entries in the ascending `rows`."""
        cdef Py_ssize_t count = values.shape[0], first = self.columns, j, k
        cdef int filled
        if not (rows.shape[0] == costs.shape[0] == count and rows.shape[1] == values.shape[1]):
            raise ValueError("rows, values and costs differ in shape")
        kind = bound_kind(lower, upper)
        if count:
            self.new_columns(count, count * values.shape[1])
        for j in range(count):
            filled = 0
            for k in range(values.shape[1]):
                if not (rows[j, k - 1] if k else -1) < rows[j, k] < self.rows:
                    raise IndexError(rows[j, k])
                filled = self.put_entry(filled, rows[j, k], values[j, k])
            set_mat_col(self.handle, first + j + 1, filled, self.index_pointer, self.value_pointer)
            set_col_bnds(self.handle, first + j + 1, kind, lower, upper)
            self.set_cost(first + j, costs[j])
            PyErr_CheckSignals()

    cdef int delete_columns(self, const Py_ssize_t* columns, Py_ssize_t count) except -1:
        """Delete columns that are not basic, given in ascending order."""
        cdef Py_ssize_t k
        if count:
            self.make_room(count)
            for k in range(count):
                self.indices[k + 1] = columns[k] + 1
            del_cols(self.handle, count, self.index_pointer)
            self.columns -= count
            self.entries -= count * (self.rows + 4)
        return 0

    cdef int is_basic(self, Py_ssize_t column) except -1:
        return <int> get_col_stat(self.handle, column + 1) == BASIC

    cdef double column_value(self, Py_ssize_t column) except? -1:
        return get_col_prim(self.handle, column + 1)

    cdef double reduced_cost(self, Py_ssize_t column) except? -1:
        return get_col_dual(self.handle, column + 1)

    cdef int read_duals(self, double* out) except -1:
        cdef Py_ssize_t row
        for row in range(self.rows):
            out[row] = get_row_dual(self.handle, row + 1)
            if not fabs(out[row]) < LARGEST:
                out[row] = 0
        return 0

    def duals(self):
        out = np.empty(self.rows)
        cdef double[::1] view = out
        self.read_duals(&view[0])
        return out

    def solution(self):
        return np.nan_to_num([self.column_value(j) for j in range(self.columns)])

    cpdef double objective(self) except? -1:
        return get_obj_val(self.handle)

    cpdef Outcome advance(self, bint dual) except *:
        """Run one slice of iterations.

        After a failure or a stall, it starts again from the standard basis: first with the other
        simplex method, then with GLPK's own looser tolerances.
        """
        cdef int iterations = 16, code
        while iterations < 4096 and 2.0 * iterations * (self.entries + 50 * self.rows) < SLICE:
            iterations *= 2
        code = simplex(self.handle,
                       settings(dual != (self.retries & 1), self.retries < 2, iterations)[0])
        cdef Outcome outcome = FAILED
        if code == 0:
            outcome = OUTCOMES.get(get_status(self.handle), FAILED)
        elif code == ITERATION_LIMIT:
            self.iterations += iterations
            if self.iterations < 2000 + 40 * self.rows + 4 * self.columns:
                return PAUSED
        self.iterations = 0
        # A tight tolerance can make a feasible problem look infeasible, so ask again.
        if outcome != OPTIMAL and self.retries < (3 if outcome == FAILED else 2):
            self.retries = self.retries + 1 if outcome == FAILED else 2
            glp.glp_std_basis(self.handle)
            return PAUSED
        self.retries = 0
        return outcome

    cpdef Outcome solve(self, bint dual=False, double deadline=INFINITY) except *:
        cdef Outcome outcome
        while True:
            outcome = self.advance(dual)
            PyErr_CheckSignals()
            if outcome != PAUSED or (deadline < INFINITY and monotonic() >= deadline):
                return outcome
            with nogil:  # other threads get their turn between two slices
                pass
