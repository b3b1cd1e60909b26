ROUNDOFF: float
TOLERANCE: float
STEERING: float
TOUCH: float
FLAT: float
ROW_ROUNDING: float
FEASIBILITY: float
