ROUNDOFF: float
TOLERANCE: float
TOUCH: float
FLAT: float
ROW_ROUNDING: float
FEASIBILITY: float
