"""The values of constants.h, for the Python modules."""

globals().update(
    ROUNDOFF=ROUNDOFF, TOLERANCE=TOLERANCE, TOUCH=TOUCH, FLAT=FLAT, PRICE=PRICE,
    FOUND=FOUND, EMPTY=EMPTY, NOTHING=NOTHING, NO_FORM=NO_FORM,
)
