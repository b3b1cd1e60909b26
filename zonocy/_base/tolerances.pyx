"""The values of tolerances.h, for the Python modules."""

globals().update(
    ROUNDOFF=ROUNDOFF, TOLERANCE=TOLERANCE, TOUCH=TOUCH, FLAT=FLAT, FEASIBILITY=FEASIBILITY,
    ROW_ROUNDING=ROW_ROUNDING,
)
