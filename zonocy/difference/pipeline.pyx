"""The way of every inner and outer difference: check, frame, method, round, result."""

import math
from functools import partial

from .._base.status cimport EMPTY, NOT_FOUND, OK
from .._base.storage cimport ZonotopeData
from .._base.tolerances cimport TOUCH
from .._formulas.closed_form cimport closed_form
from .._frame.frame cimport Frame, frame_of
from .._frame.pair cimport Pair
from .._frame.parts cimport Part, before_parts, parts_of
from .._frame.result cimport zonotope_of
from .._frame.rounding cimport rounded
from .._frame.solution cimport Solution, new_solution

from .._base.limits import DEFAULT, interruptible
from .._formulas.closed_form import CLOSED_FORM
from ..sets.empty import empty_result
from ..sets.zonotope import Zonotope
from . import constrained, operands, polytopes
from .methods.base import weaker

# Beyond this, one matrix product can outlast a user's patience with Ctrl-C.
cdef Py_ssize_t MANY_DIMENSIONS = 200


def difference(minuend, subtrahend, request):
    """One call. A prepared minuend calls `prepare` once, and `subtract` many times."""
    if not (isinstance(minuend, Zonotope) and isinstance(subtrahend, Zonotope)):
        answer = operands.if_empty(minuend, subtrahend)
        if answer is not None:
            return answer
        if not isinstance(minuend, Zonotope):
            return constrained.difference(minuend, subtrahend, request, once)
    if ((<ZonotopeData> minuend).height > MANY_DIMENSIONS and request.method.runs_in_background
            and request.controls is DEFAULT):
        return interruptible(partial(once, minuend, subtrahend, request), math.inf, uses_blas=True)
    return once(minuend, subtrahend, request)


cpdef once(minuend, subtrahend, request):
    return subtract(prepare(minuend, request), subtrahend, request)


cpdef prepare(minuend, request, Frame shared=None):
    """What is fixed for a minuend. `shared` is its frame, if it is a prepared one."""
    method = request.method
    if method.enclose is not None:
        minuend = method.enclose(minuend, request)
    cdef Frame frame = shared
    if shared is None or shared.minuend is not minuend:
        frame = frame_of(minuend)
    return method(frame, method.weigh(frame, request.objective), shared is not None)


cpdef subtract(method, subtrahend, request):
    if not isinstance(subtrahend, ZonotopeData):
        return polytopes.subtract(partial(subtract, method, request=request), method.frame,
                                  subtrahend, request.outer)
    cdef Pair pair = Pair.__new__(Pair)
    pair.set_operands(method.frame, subtrahend, TOUCH)
    cdef Solution solution = solve(method, pair, request)
    if solution.status == OK and method.has_rival:
        solution = method.better_of_rival(solution, pair, request)
    if solution.status == OK and solution.generators is not None:
        result = Zonotope(pair.center, solution.generators)
        result.__setstate__(solution.info)
        return result
    if solution.status == OK:
        return zonotope_of(Zonotope, pair, solution)
    return empty_result(pair.frame.data.dim, solution.status == EMPTY, solution.info)


cpdef Solution solve(method, Pair pair, request):
    """Sound factors: from a closed form where that is the method's optimum, else its own."""
    cdef bint outer = request.outer
    cdef Solution exact = by_formula(method, pair, request)
    if exact is not None and rounded(pair, exact, outer).status != NOT_FOUND:
        return exact
    if exact is not None and pair.frame.data.count <= pair.frame.data.rank:
        return exact  # no other method can do better on a parallelotope
    if method.splits and parts_of(pair.frame):
        return rounded(pair, by_parts(method, pair, request), outer)
    return rounded(pair, method.solve(pair, request), outer)


cdef Solution by_formula(method, Pair pair, request):
    cdef bint wanted = method.always_closed_form or method.wants_closed_form(pair, request)
    if pair.sticks_out:
        return Solution(EMPTY, CLOSED_FORM)
    return closed_form(pair, request.outer) if wanted else None


cdef Solution by_parts(method, Pair pair, request):
    """Each part of a decoupled minuend has its own instance of the method."""
    cdef Solution whole = new_solution(pair.frame.data.count, CLOSED_FORM), own
    cdef Part part
    cdef Pair projected
    before_parts(&whole.certificate)
    for part, own_method in zip(parts_of(pair.frame), method.for_parts()):
        projected = part.pair(pair)
        own = by_formula(own_method, projected, request) or own_method.solve(projected, request)
        if own.status == EMPTY:
            return own
        whole.info = weaker(whole.info, own.info)
        if own.status == OK:
            part.join(&whole.certificate, &projected.data, &own.certificate, request.outer)
        else:
            whole.status = NOT_FOUND
    return whole
