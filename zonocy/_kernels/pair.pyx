"""A minuend and a subtrahend in their frame, with the factors last found for them."""

from cpython.buffer cimport PyBuffer_Release
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, log, sqrt
from libc.string cimport memcpy

from time import monotonic

import numpy as np

from . cimport closed_form as forms
from . cimport reweighted
from .constants cimport FOUND, TOUCH
from .dense cimport all_finite, fill
from .frame cimport (minuend_size, move_into_span, set_centers, set_minuend, set_subtrahend,
                     subtrahend_size)
from .memory cimport release, reserve
from .settle cimport (Columns, emptiness_margin, inflation, scan_error, settle_columns,
                      settle_inner, settle_outer, spread_factors)
from .storage cimport borrow

cdef double LEAST_WORTH = 1e-8  # GLPK cannot tell smaller weights from zero
cdef Py_ssize_t LONG = 50000  # operations from which it pays to release the GIL


cdef object matrix_at(const double* data, Py_ssize_t height, Py_ssize_t width, Py_ssize_t ld):
    cdef Py_ssize_t i
    matrix = np.empty((height, width))
    cdef double[:, ::1] view = matrix
    for i in range(height if width else 0):
        memcpy(&view[i, 0], data + i * ld, width * sizeof(double))
    return matrix


cdef class Pair:
    def __cinit__(self, ZonotopeData minuend not None):
        cdef Py_ssize_t dim = minuend.height, given = minuend.width
        cdef const double* generators = minuend.values() + dim
        cdef double* block = reserve(&self.minuend_block, minuend_size(dim, given))
        self.minuend = minuend
        self.difference = reserve(&self.own_block, dim + 2 * given)
        self.worth = self.difference + dim
        self.answer.factors = self.worth + given
        if dim * dim * given < LONG:
            set_minuend(&self.frame, block, generators, dim, given)
        else:
            with nogil:
                set_minuend(&self.frame, block, generators, dim, given)
        memcpy(self.worth, self.frame.lengths, self.frame.count * sizeof(double))

    def __dealloc__(self):
        release(&self.minuend_block)
        release(&self.sub_block)
        release(&self.work_block)
        release(&self.own_block)

    cdef int load_generators(self, const double* generators, Py_ssize_t count,
                             double leeway) except -1:
        cdef Py_ssize_t dim = self.frame.dim
        cdef double* block = reserve(&self.sub_block, subtrahend_size(dim, count))
        if dim * dim * count < LONG:
            return set_subtrahend(&self.frame, block, generators, count, leeway)
        with nogil:
            return set_subtrahend(&self.frame, block, generators, count, leeway)

    def load(self, ZonotopeData subtrahend not None, double leeway=TOUCH):
        """Take a subtrahend; EMPTY if it leaves the minuend's box or span."""
        cdef const double* values = subtrahend.values()
        if subtrahend.height != self.frame.dim:
            raise ValueError(f"subtrahend has dimension {subtrahend.height}, "
                             f"but minuend has dimension {self.frame.dim}")
        status = self.load_generators(values + self.frame.dim, subtrahend.width, leeway)
        set_centers(&self.frame, self.minuend.values(), values, self.difference)
        return status

    def load_array(self, generators):
        """Take the generators of a subtrahend at the origin, without a copy in NumPy."""
        cdef Py_buffer view
        if not borrow(generators, &view, 2, False):
            raise TypeError("generators must be a two-dimensional, C-contiguous float64 array; "
                            "use np.ascontiguousarray(generators, dtype=float)")
        try:
            if view.shape[0] != self.frame.dim:
                raise ValueError(f"generators must have {self.frame.dim} rows, not {view.shape[0]}")
            if not all_finite(<double*> view.buf, view.shape[0] * view.shape[1]):
                raise ValueError("generators must be finite, but has NaN or inf")
            return self.load_generators(<double*> view.buf, view.shape[1], TOUCH)
        finally:
            PyBuffer_Release(&view)

    def write_factors(self, out, bint found):
        """Check `out`, and if factors were found, write one for each given generator."""
        cdef Py_buffer view
        if not borrow(out, &view, 1, True):
            raise TypeError("out must be a one-dimensional, contiguous, writable float64 array")
        try:
            if view.shape[0] != self.frame.given:
                raise ValueError(f"out must have {self.frame.given} entries, not {view.shape[0]}")
            if found:
                spread_factors(&self.frame, self.answer.factors, <double*> view.buf)
        finally:
            PyBuffer_Release(&view)

    cdef void normalise_worth(self) noexcept:
        cdef double most = 0
        cdef Py_ssize_t j
        for j in range(self.frame.count):
            most = max(most, self.worth[j] / self.frame.lengths[j])
        for j in range(self.frame.count):
            self.worth[j] = max(self.worth[j] / most if most > 0 else 0,
                                LEAST_WORTH * self.frame.lengths[j])

    def weigh(self, const double[:] weights):
        """Set the objective from one weight for each given generator."""
        cdef double most = 1e-300
        cdef Py_ssize_t j
        fill(self.worth, 0, self.frame.count)
        for j in range(self.frame.given):
            most = max(most, weights[j])
        for j in range(self.frame.given):
            if self.frame.group[j] >= 0:
                self.worth[self.frame.group[j]] += weights[j] / most
        self.normalise_worth()

    def weigh_by_length(self):
        cdef Py_ssize_t dim = self.frame.dim, given = self.frame.given, i, j
        cdef const double* generators = self.minuend.values() + dim
        cdef double scale = INFINITY, squares, entry
        fill(self.worth, 0, self.frame.count)
        for i in range(dim):
            if self.frame.radius[i] > 0:
                scale = min(scale, self.frame.scale[i])
        for j in range(given):
            if self.frame.group[j] >= 0:
                squares = 0
                for i in range(dim):
                    entry = generators[i * given + j] * scale
                    squares += entry * entry
                self.worth[self.frame.group[j]] += sqrt(squares)
        self.normalise_worth()

    cpdef int closed_form(self, bint outer) except -1:
        cdef double* block = reserve(
            &self.work_block, forms.closed_form_size(self.frame.count, self.frame.sub_count))
        if self.frame.rank * (self.frame.count + self.frame.sub_count) < LONG // 100:
            return forms.closed_form(&self.frame, &self.answer, outer, block)
        with nogil:
            return forms.closed_form(&self.frame, &self.answer, outer, block)

    def fast(self, double deadline=INFINITY):
        """Reweighted least squares. Returns the status, and whether the deadline cut it short."""
        cdef reweighted.Reweighted state
        cdef Frame* frame = &self.frame
        cdef double* block = reserve(
            &self.work_block, reweighted.reweighted_size(frame.rank, frame.count, frame.sub_count))
        cdef bint brief = frame.rank * frame.count * frame.sub_count < LONG, late = False
        cdef int done = 0
        reweighted.start(&state, frame, self.worth, block)
        while reweighted.wants_round(&state, done):
            late = deadline < INFINITY and monotonic() >= deadline
            if late:
                break
            if brief:
                reweighted.improve(&state)
            else:
                with nogil:
                    reweighted.improve(&state)
                PyErr_CheckSignals()
            done += 1
        return reweighted.finish(&state, &self.answer), late

    cpdef int settle(self, bint outer) except -1:
        if not outer:
            return settle_inner(&self.frame, &self.answer)
        settle_outer(&self.frame, &self.answer)
        return FOUND

    def accept(self, const double[:] factors, bint outer, double error=0, double stretch=0,
               double room=0):
        """Settle factors that were found outside this class."""
        cdef Py_ssize_t j
        for j in range(self.frame.count):
            self.answer.factors[j] = factors[j]
        self.answer.error, self.answer.stretch, self.answer.room = error, stretch, room
        return self.settle(outer)

    def accept_joint(self, double[::1] factors, double error):
        """Settle, in place, inner factors of the minuend's and then the subtrahend's generators."""
        cdef Frame* frame = &self.frame
        cdef Py_ssize_t rank = frame.rank, width = frame.count + frame.sub_count
        cdef double[:, ::1] whitened = np.ascontiguousarray(np.hstack([self.whitened, self.sub]))
        cdef double[:, ::1] scaled = np.ascontiguousarray(np.hstack([
            matrix_at(frame.merged, rank, frame.count, frame.ld),
            matrix_at(frame.sub_scaled, rank, frame.sub_count, frame.sub_ld)]))
        cdef Columns columns = Columns(&whitened[0, 0], &scaled[0, 0], width, width)
        cdef Answer answer = Answer(&factors[0], error, 0, 0, 0)
        cdef double* spare = reserve(&self.work_block, width + rank * (width + rank + 1))
        return settle_columns(frame, &answer, &columns, spare)

    def build(self, type cls, info):
        """The zonotope of the settled factors, without zero generators."""
        cdef Py_ssize_t dim = self.frame.dim, given = self.frame.given, kept = 0, i, j
        cdef const double* generators = self.minuend.values() + dim
        cdef double* factors = self.frame.spare
        cdef Py_ssize_t* columns = <Py_ssize_t*> self.frame.items
        cdef ZonotopeData result = cls.__new__(cls)
        spread_factors(&self.frame, self.answer.factors, factors)
        for j in range(given):
            for i in range(dim):
                if factors[j] * generators[i * given + j] != 0:
                    columns[kept] = j
                    kept += 1
                    break
        cdef double* values = result.allocate(dim, kept)
        memcpy(values, self.difference, dim * sizeof(double))
        for i in range(dim):
            for j in range(kept):
                values[dim + i * kept + j] = (factors[columns[j]]
                                              * generators[i * given + columns[j]])
        for j in range(kept):
            if factors[columns[j]] > 2:
                move_into_span(&self.frame, values + dim + j, kept)
        if not all_finite(values, dim * (kept + 1)):
            raise ValueError("minuend and subtrahend are too large: their difference overflows")
        result._info = info
        return result

    @property
    def rank(self):
        return self.frame.rank

    @property
    def count(self):
        return self.frame.count

    @property
    def sub_count(self):
        return self.frame.sub_count

    @property
    def margin(self):
        """A relative slack below minus this proves that the difference is empty."""
        return emptiness_margin(&self.frame)

    @property
    def scan_error(self):
        return scan_error(&self.frame)

    @property
    def rounding(self):
        return self.frame.rounding

    @property
    def inflation(self):
        return inflation(&self.frame)

    @property
    def unpaid(self):
        return self.answer.unpaid

    @property
    def center(self):
        return matrix_at(self.difference, 1, self.frame.dim, 0)[0]

    @property
    def whitened(self):
        return matrix_at(self.frame.whitened, self.frame.rank, self.frame.count, self.frame.ld)

    @property
    def sub(self):
        return matrix_at(self.frame.sub, self.frame.rank, self.frame.sub_count, self.frame.sub_ld)

    @property
    def lengths(self):
        return matrix_at(self.frame.lengths, 1, self.frame.count, 0)[0]

    @property
    def weights(self):
        return matrix_at(self.worth, 1, self.frame.count, 0)[0]

    @property
    def factors(self):
        return matrix_at(self.answer.factors, 1, self.frame.count, 0)[0]

    @property
    def groups(self):
        """The merged generator of each given one, or -1."""
        return np.array([self.frame.group[j] for j in range(self.frame.given)], dtype=np.intp)

    def transform(self):
        """An n x n matrix. Its first `rank` rows map into the frame, up to one positive factor
        that is returned with it; the others vanish on the minuend's span."""
        cdef Py_ssize_t dim = self.frame.dim, rank = self.frame.rank, ld = self.frame.transform_ld
        rows = np.eye(dim)
        rows[:, :rank] = matrix_at(self.frame.transform, dim, rank, ld)
        if self.frame.refined:
            rows[:rank, :rank] = matrix_at(self.frame.polish, rank, rank, ld) @ rows[:rank, :rank]
        order = [self.frame.order[k] for k in range(dim)]
        scale = matrix_at(self.frame.scale, 1, dim, 0)[0][order]
        factor = np.sqrt(scale[:rank].max()) * np.sqrt(scale[:rank].min()) if rank else 1.0
        rows[:rank, :rank] *= scale[:rank] / factor
        rows[rank:, :rank] *= scale[:rank] / scale[rank:, None]
        matrix = np.empty((dim, dim))
        matrix[:, order] = rows
        return matrix, factor

    def log_determinant(self):
        """The logarithm of the factor by which the frame scales volumes."""
        cdef Py_ssize_t k, diagonal
        cdef double total = 0
        for k in range(self.frame.rank):
            diagonal = k * self.frame.transform_ld + k
            total += log(self.frame.transform[diagonal])
            total += log(self.frame.scale[self.frame.order[k]])
            if self.frame.refined:
                total += log(self.frame.polish[diagonal])
        return total
