cdef extern from "constants.h":
    const double ROUNDOFF "ZC_ROUNDOFF"
    const double TOLERANCE "ZC_TOLERANCE"
    const double TOUCH "ZC_TOUCH"
    const double FLAT "ZC_FLAT"
    const double ROW_ROUNDING "ZC_ROW_ROUNDING"
    const double PARALLEL "ZC_PARALLEL"
    const double PIVOT "ZC_PIVOT"
    const double NEGLIGIBLE "ZC_NEGLIGIBLE"
    const double PRICE "ZC_PRICE"

    enum:
        FOUND "ZC_FOUND"  # there are factors
        EMPTY "ZC_EMPTY"  # the difference is proven empty
        NOTHING "ZC_NOTHING"  # no factors, and no proof
        NO_FORM "ZC_NO_FORM"  # no closed form applies
