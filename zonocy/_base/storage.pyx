"""The memory of a zonotope: one bytes object, so that no array view can ever write to it."""

from cpython.buffer cimport (PyBUF_FORMAT, PyBUF_RECORDS_RO, PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE,
                             PyBuffer_Release, PyObject_GetBuffer)
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcpy

import numpy as np

from .dense cimport all_finite
from .matrix cimport EUCLIDEAN, MAXIMUM, SUM, dense, row

cdef object ndarray = np.ndarray
NORMS = {1: SUM, 2: EUCLIDEAN, np.inf: MAXIMUM}


cdef extern from "Python.h":
    bint PY_LITTLE_ENDIAN


cdef bint is_double(const char* code) noexcept:
    """Whether a buffer's format is this machine's float64. MATLAB files spell out its order."""
    if code[0] == c"=" or code[0] == (c"<" if PY_LITTLE_ENDIAN else c">"):
        code += 1
    return code[0] == c"d" and code[1] == 0


cdef int acquire(object array, Py_buffer* view, int ndim, int flags) except -1:
    if type(array) is not ndarray:
        return False
    try:
        PyObject_GetBuffer(array, view, flags)
    except (ValueError, BufferError):
        return False
    if view.ndim == ndim and is_double(view.format):
        return True
    PyBuffer_Release(view)
    return False


cdef int borrow(object array, Py_buffer* view, int ndim, bint writable) except -1:
    """Take the buffer of an aligned C-contiguous float64 array; False for anything else."""
    if not acquire(array, view, ndim,
                   PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (PyBUF_WRITABLE if writable else 0)):
        return False
    if view.len == 0 or <size_t> view.buf % sizeof(double) == 0:
        return True
    PyBuffer_Release(view)
    return False


cdef bint gather(double* out, const Py_buffer* view, Py_ssize_t height, Py_ssize_t width) noexcept:
    cdef Py_ssize_t i, j, step = view.strides[view.ndim - 1]
    for i in range(height):
        for j in range(width):
            memcpy(out + i * width + j, <char*> view.buf + i * view.strides[0] + j * step, 8)
    return all_finite(out, height * width)


cdef class ZonotopeData:
    cdef double* allocate(self, Py_ssize_t height, Py_ssize_t width) except NULL:
        self.data = PyBytes_FromStringAndSize(NULL, height * (width + 1) * sizeof(double))
        self.height, self.width = height, width
        return <double*> PyBytes_AS_STRING(self.data)

    cdef const double* values(self) except NULL:
        if self.data is None:
            raise TypeError("this Zonotope was never initialised")
        return <double*> PyBytes_AS_STRING(self.data)

    cdef Matrix generator_matrix(self) except *:
        return dense(self.values() + self.height, self.height, self.width)

    def _store(self, center, generators):
        """Copy finite float64 arrays of matching shapes; return False for any other input."""
        cdef Py_buffer vector, matrix
        cdef double* values
        if self.data is not None:
            raise TypeError(f"this {type(self).__name__} is immutable; make a new one")
        if not acquire(center, &vector, 1, PyBUF_RECORDS_RO):
            return False
        try:
            if not acquire(generators, &matrix, 2, PyBUF_RECORDS_RO):
                return False
            try:
                if not 0 < vector.shape[0] == matrix.shape[0]:
                    return False
                values = self.allocate(matrix.shape[0], matrix.shape[1])
                if (gather(values, &vector, self.height, 1)
                        and gather(values + self.height, &matrix, self.height, self.width)):
                    return True
                self.data = None
                return False
            finally:
                PyBuffer_Release(&matrix)
        finally:
            PyBuffer_Release(&vector)

    def _initialise(self, center, generators, order=1):
        """Store the image of a norm's unit ball, with the support |c G|_order; a failure raises."""
        if not self._store(center, generators):
            raise ValueError("center and generators must be finite float64 arrays with one row "
                             "for each dimension")
        self.norm = NORMS[order]

    def __setstate__(self, info):
        with_info(self, info)

    @property
    def _shape(self):
        return self.height, self.width

    @property
    def dim(self):
        """The dimension n of the space."""
        return self.height

    @property
    def center(self):
        """The centre, a read-only array of shape (n,)."""
        if self.center_array is None:
            self.center_array = np.frombuffer(self.data, np.float64, self.height)
        return self.center_array.view()

    @property
    def generators(self):
        """The generators, one per column: a read-only array of shape (n, p)."""
        if self.generator_array is None:
            self.generator_array = ndarray((self.height, self.width), np.float64, self.data,
                                           8 * self.height)
        return self.generator_array.view()


def with_info(ZonotopeData zonotope not None, info):
    """Give a fresh zonotope its `info`, and return it."""
    if zonotope._info is not None:
        raise TypeError(f"this {type(zonotope).__name__} is immutable; make a new one")
    zonotope._info = info
    return zonotope


def support_order(ZonotopeData data not None):
    """The order of the norm in the support: 1 for a zonotope, 2 for an ellipsoid, or inf."""
    return list(NORMS)[data.norm]


def ball_image(center, generators, order=1, error=None):
    """The data of a set, from finite float64 arrays. `error` is a box that holds its rounding."""
    cdef ZonotopeData data = ZonotopeData()
    data._initialise(center, generators, order)
    data._error = error
    return data


def at_origin(generators, order=1):
    return ball_image(np.zeros(len(generators)), generators, order)


def joined(type cls, ZonotopeData first not None, ZonotopeData second not None):
    """The Minkowski sum of two zonotopes of one dimension; None if its centre overflows."""
    cdef Matrix left = first.generator_matrix(), right = second.generator_matrix()
    cdef Py_ssize_t dim = min(left.rows, right.rows), count = left.columns + right.columns, i
    cdef ZonotopeData result = cls.__new__(cls)
    cdef double* values = result.allocate(dim, count)
    for i in range(dim):
        values[i] = first.values()[i] + second.values()[i]
        memcpy(values + dim + i * count, row(left, i), left.columns * sizeof(double))
        memcpy(values + dim + i * count + left.columns, row(right, i),
               right.columns * sizeof(double))
    return result if all_finite(values, dim) else None
