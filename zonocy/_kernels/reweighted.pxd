from .frame cimport Frame
from .settle cimport Answer


cdef struct Reweighted:
    const Frame* frame
    const double* weights  # q: the worth of a unit of each factor
    double* mixing  # q x s: the iterate, with whitened @ mixing = sub
    double* multiplier  # q x s: whitened.T times the Lagrange multipliers
    double* freedom  # q x s: inverse weights of the least-squares problem
    double* image  # q x s
    double* residual  # r x s
    double* first  # s
    double* second  # s
    double* penalty  # q: grows on the rows that are too full
    double* floors  # q: the least freedom of each row, before its penalty
    double* load  # q: row sums of |mixing|
    double* best  # q: the best loads within 1, or else the least overloaded ones
    double best_excess, best_cost, best_error


cdef Py_ssize_t reweighted_size(Py_ssize_t rank, Py_ssize_t count,
                                Py_ssize_t sub_count) noexcept nogil
cdef void start(Reweighted* state, const Frame* frame, const double* weights,
                double* block) noexcept nogil
cdef bint wants_round(const Reweighted* state, int done) noexcept nogil
cdef void improve(Reweighted* state) noexcept nogil
cdef int finish(const Reweighted* state, Answer* answer) noexcept nogil
