cdef extern from "tolerances.h":
    const double ROUNDOFF "ZC_ROUNDOFF"
    const double TOLERANCE "ZC_TOLERANCE"
    const double TOUCH "ZC_TOUCH"
    const double FLAT "ZC_FLAT"
    const double ROW_ROUNDING "ZC_ROW_ROUNDING"
    const double PARALLEL "ZC_PARALLEL"
    const double PIVOT "ZC_PIVOT"
    const double NEGLIGIBLE "ZC_NEGLIGIBLE"
    const double FEASIBILITY "ZC_FEASIBILITY"

cdef enum:
    LONG = 50000  # operations from which it pays to release the GIL
