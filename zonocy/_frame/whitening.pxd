from .._base.dense cimport Keyed
from .._base.matrix cimport Matrix, Norm


cdef struct FrameData:
    # n = dim, p = given generators, q = count of them after merging, r = rank.
    Py_ssize_t dim, given, count, rank
    double* scale  # n powers of two, one for each coordinate
    double* radius  # n half-widths of the scaled bounding box
    double* key_weights  # 2 n, of the key by which generators are sorted
    double* keys  # q, ascending
    Py_ssize_t* group  # p: the merged generator of each given one, or -1
    Py_ssize_t* order  # n coordinates in pivot order; the next three fields follow it
    Matrix scaled  # n x q: the scaled and merged generators
    Matrix transform  # n x r: r rows that whiten, then those that lead out of the span
    double* thickness  # n: the minuend's half-width out of its span
    bint refined  # whether `refinement` follows `transform`
    Matrix refinement  # r x r
    Matrix generators  # r x q with orthonormal rows, so the minuend holds the unit ball
    double* lengths  # q, of those generators
    double total_length
    # Radii of balls in the frame:
    double map_error  # holds the error of mapping the minuend, a subtrahend and a result
    double rounding  # holds the rounding of a result no larger than the minuend
    double defect  # bounds the norm of generators @ generators.T - I


cdef struct Scratch:
    double* values  # (n + 2) (p + min(n, p) + 12)
    Keyed* items  # 2 p


cdef struct PairData:
    const FrameData* frame
    Matrix scaled  # n x s: the subtrahend's scaled generators, in pivot order
    Matrix subtrahend  # r x s: the same in the frame
    Norm norm  # of the subtrahend's support
    double leeway  # the share by which it may stick out and still count as touching
    double center_error  # the radius of a ball that holds the rounding of the centres' difference
    double shape_error  # the same for a subtrahend that was converted from a polytope
    Scratch scratch


cdef Py_ssize_t frame_size(Py_ssize_t dim, Py_ssize_t given) noexcept nogil
cdef Py_ssize_t find_rank(double* block, Matrix generators) noexcept nogil
cdef void set_minuend(FrameData* frame, double* block, Matrix generators) noexcept nogil
cdef double ball_around(const FrameData* frame, const double* box, double* spare) noexcept nogil
cdef Py_ssize_t pair_size(Py_ssize_t dim, Py_ssize_t given, Py_ssize_t count) noexcept nogil
cdef bint set_subtrahend(PairData* pair, double* block, const FrameData* frame, Matrix generators,
                         Norm norm, double leeway) noexcept nogil
cdef void set_centers(PairData* pair, const double* minuend, const double* subtrahend,
                      double* difference) noexcept nogil
cdef void user_normal(const PairData* pair, Matrix normal, double* out) noexcept nogil
