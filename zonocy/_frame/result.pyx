"""From rounded factors to the result, whose generators are multiples of the user's own."""

from cpython.buffer cimport PyBuffer_Release
from libc.math cimport fabs
from libc.string cimport memcpy

from .._base.dense cimport all_finite
from .._base.matrix cimport Matrix, column_range, dense, row
from .._base.status cimport OK
from .._base.storage cimport borrow
from .._base.tolerances cimport TOUCH
from .frame cimport Frame


cdef void move_into_span(const FrameData* frame, Matrix column) noexcept nogil:
    """Move a generator into the minuend's span if it is off by over TOUCH, in the user's units."""
    cdef Py_ssize_t i, k, place
    cdef double inside
    for k in range(frame.rank, frame.dim):
        inside, place = 0, frame.order[k]
        for i in range(frame.rank):
            inside -= (row(frame.transform, k)[i]
                       * (row(column, frame.order[i])[0] * frame.scale[frame.order[i]]))
        if fabs(row(column, place)[0] * frame.scale[place] - inside) > TOUCH * frame.radius[place]:
            row(column, place)[0] = inside / frame.scale[place]


cdef Py_ssize_t write_products(Matrix out, Matrix given, const double* factors,
                               const FrameData* span) noexcept nogil:
    """Count the nonzero columns of given @ diag(factors), and write them if `out` has data.

    With a `span`, columns with a factor above 2 are moved back into it.
    """
    cdef Py_ssize_t kept = 0, i, j
    for j in range(given.columns):
        i = 0
        while i < given.rows and factors[j] * row(given, i)[j] == 0:
            i += 1
        if i == given.rows:
            continue
        if out.data != NULL:
            for i in range(given.rows):
                row(out, i)[kept] = factors[j] * row(given, i)[j]
            if span != NULL and factors[j] > 2:
                move_into_span(span, column_range(out, kept, kept + 1))
        kept += 1
    return kept


cdef ZonotopeData zonotope_of(type cls, Pair pair, Solution solution):
    cdef const FrameData* frame = pair.data.frame
    cdef const Certificate* certificate = &solution.certificate
    cdef Matrix own = pair.frame.minuend.generator_matrix(), other = dense(NULL, frame.dim, 0)
    cdef double* factors = pair.data.scratch.values
    cdef const double* further = certificate.factors + frame.count
    cdef Matrix out = dense(NULL, frame.dim, 0)
    cdef ZonotopeData result = cls.__new__(cls)
    if certificate.count > frame.count:
        other = pair.given.generator_matrix()
    spread_factors(frame, certificate, factors)
    cdef Py_ssize_t first = write_products(out, own, factors, frame)
    cdef Py_ssize_t count = first + write_products(out, other, further, NULL)
    cdef double* values = result.allocate(frame.dim, count)
    memcpy(values, pair.difference, frame.dim * sizeof(double))
    out = dense(values + frame.dim, frame.dim, count)
    write_products(out, own, factors, frame)
    write_products(column_range(out, first, count), other, further, NULL)
    if not all_finite(values, frame.dim * (count + 1)):
        raise ValueError("minuend and subtrahend are too large: their difference overflows")
    result._info = solution.info
    return result


cdef int borrow_factors(const FrameData* frame, object out, Py_buffer* view) except -1:
    if not borrow(out, view, 1, True):
        raise TypeError("out must be a one-dimensional, contiguous, writable float64 array")
    cdef Py_ssize_t size = view.shape[0]
    if size != frame.given:
        PyBuffer_Release(view)
        raise ValueError(f"out must have {frame.given} entries, not {size}")
    return 0


def write_factors(Frame frame not None, Solution solution not None, out):
    """Check `out`, and if there are factors, write one for each given generator."""
    cdef Py_buffer view
    borrow_factors(&frame.data, out, &view)
    if solution.status == OK:
        spread_factors(&frame.data, &solution.certificate, <double*> view.buf)
    PyBuffer_Release(&view)
