"""The values of tolerances.h, for the Python modules."""

cdef extern from "tolerances.h":
    const double STEERING "ZC_STEERING"

globals().update(
    ROUNDOFF=ROUNDOFF, TOLERANCE=TOLERANCE, TOUCH=TOUCH, FLAT=FLAT, FEASIBILITY=FEASIBILITY,
    ROW_ROUNDING=ROW_ROUNDING, STEERING=STEERING,
)
