cdef enum Code:
    # `zonocy.Status`, for compiled code. Methods, LPs and the C interface all answer so.
    OK = 0  # there are factors; an LP is at its optimum
    EMPTY = 1  # the difference is proven empty; an LP is infeasible
    NOT_FOUND = 2  # no factors and no proof; the solver failed
    STOPPED_EARLY = 3  # at a deadline, a gap or the end of a budget
