from .dense cimport Keyed


cdef struct Frame:
    # The minuend, with n = dim, p = given, q = count and r = rank.
    Py_ssize_t dim, given, count, rank
    Py_ssize_t ld  # row length of the matrices with q columns
    Py_ssize_t transform_ld
    double* scale  # n powers of two, one for each coordinate
    double* radius  # n half-widths of the scaled bounding box
    double* mix  # 2 n weights of the sort key
    Py_ssize_t* group  # p: the merged generator of each given one, or -1
    double* keys  # q sort keys, ascending
    Py_ssize_t* order  # n coordinates in pivot order; the three arrays below follow it
    double* merged  # n x q scaled and merged generators
    double* transform  # n rows: r that whiten, then those that lead out of the span
    double* leftover  # n: the minuend's half-width out of its span
    bint refined  # whether `polish` follows `transform`
    double* polish  # r x r
    double* whitened  # r x q with orthonormal rows, so the minuend holds the unit ball
    double* lengths  # q column lengths of `whitened`
    double total_length
    # Radii of balls in whitened coordinates:
    double error  # holds the error of `whitened` and `sub`
    double rounding  # holds the rounding of a result no larger than the minuend
    double defect  # bounds the norm of whitened @ whitened.T - I
    # The subtrahend.
    Py_ssize_t sub_count, sub_ld
    double* sub_scaled  # n x s, in pivot order
    double* sub  # r x s, whitened
    double center_error
    # Scratch.
    double* spare
    double* sub_spare
    Keyed* items


cdef Py_ssize_t minuend_size(Py_ssize_t dim, Py_ssize_t given) noexcept nogil
cdef void set_minuend(Frame* frame, double* block, const double* generators, Py_ssize_t dim,
                      Py_ssize_t given) noexcept nogil
cdef Py_ssize_t subtrahend_size(Py_ssize_t dim, Py_ssize_t count) noexcept nogil
cdef int set_subtrahend(Frame* frame, double* block, const double* generators, Py_ssize_t count,
                        double leeway) noexcept nogil
cdef void user_normal(const Frame* frame, const double* normal, Py_ssize_t step,
                      double* out) noexcept nogil
cdef void move_into_span(const Frame* frame, double* column, Py_ssize_t step) noexcept nogil
cdef void set_centers(Frame* frame, const double* minuend, const double* subtrahend,
                      double* difference) noexcept nogil
