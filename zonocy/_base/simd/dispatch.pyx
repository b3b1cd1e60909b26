"""Choose the vector loops for this processor. ZONOCY_SIMD names a set to use instead."""

import os

cdef extern from "simd/targets.h":
    const zc_loops* zc_loops_at(int level)

NAMES = ("portable", "avx2", "avx512")


def available():
    """The instruction sets that this processor runs, the widest last."""
    return [name for level, name in enumerate(NAMES) if zc_loops_at(level) != NULL]


def current():
    return next(name for level, name in enumerate(NAMES) if zc_loops_at(level) == loops)


def select(name):
    global loops
    if name not in available():
        raise ValueError(f"ZONOCY_SIMD must be one of {available()} here, not {name!r}")
    loops = zc_loops_at(NAMES.index(name))


select(os.environ.get("ZONOCY_SIMD") or available().pop())
