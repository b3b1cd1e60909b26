"""The normalised frame in which every method works.

The frame is a linear map of the minuend's span. The map itself needs no accuracy, because a
difference commutes with any invertible map; only applying it does, and `error` bounds that.
"""

from libc.float cimport DBL_MIN
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from .constants cimport EMPTY, FOUND, ROUNDOFF, TOUCH
from .dense cimport abs_sum, add_multiple, dot, exact_product, fill, orthonormalise, sum_error
from .memory cimport Arena, arena_at, padded, take
from .merge cimport merge_parallel, scale_coordinates
from .simd cimport loops

# Below this share of a row, whitening cancels enough digits to be done in twice the precision.
cdef double THIN = 1.0 / 256


cdef Py_ssize_t lay_out(Frame* frame, double* block, Py_ssize_t dim,
                        Py_ssize_t given) noexcept nogil:
    cdef Arena arena = arena_at(block)
    cdef Py_ssize_t most = min(dim, given), ld = padded(given)
    frame.dim, frame.given, frame.ld, frame.transform_ld = dim, given, ld, most
    frame.scale = take(&arena, dim)
    frame.radius = take(&arena, dim)
    frame.mix = take(&arena, 2 * dim)
    frame.group = <Py_ssize_t*> take(&arena, given)
    frame.keys = take(&arena, given)
    frame.order = <Py_ssize_t*> take(&arena, dim)
    frame.merged = take(&arena, dim * ld)
    frame.transform = take(&arena, dim * most)
    frame.leftover = take(&arena, dim)
    frame.polish = take(&arena, most * most)
    frame.whitened = take(&arena, most * ld)
    frame.lengths = take(&arena, ld)
    frame.items = <Keyed*> take(&arena, 4 * given)
    frame.spare = take(&arena, (dim + 2) * (ld + most + 4))
    return arena.used


cdef Py_ssize_t minuend_size(Py_ssize_t dim, Py_ssize_t given) noexcept nogil:
    cdef Frame frame
    return lay_out(&frame, NULL, dim, given)


cdef void first_stage(const Frame* frame, double* out, const double* scaled, Py_ssize_t ld,
                      double* spare) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(frame.rank):
        exact_product(out + k * ld, frame.transform + k * frame.transform_ld, k + 1, scaled, ld,
                      spare)


cdef void whiten(const Frame* frame, double* out, const double* scaled, Py_ssize_t ld,
                 double* spare) noexcept nogil:
    """Map scaled columns, in pivot order, into the frame. `spare` holds (rank + 1) * ld."""
    cdef const double* transform = frame.transform
    if frame.refined:
        first_stage(frame, spare, scaled, ld, spare + frame.rank * ld)
        transform, scaled = frame.polish, spare
    loops.product(out, ld, transform, frame.transform_ld, 1, scaled, ld, frame.rank, frame.rank, ld)


cdef double ball_around(const Frame* frame, const double* box, double* spare) noexcept nogil:
    """The radius of a ball in the frame that holds a scaled box."""
    cdef Py_ssize_t i, k, ld = frame.transform_ld
    cdef double total = 0, entry
    for k in range(frame.rank):
        spare[k] = 0
        for i in range(k + 1):
            spare[k] += fabs(frame.transform[k * ld + i]) * box[frame.order[i]]
        entry = spare[k]
        if frame.refined:
            entry = 0
            for i in range(k + 1):
                entry += fabs(frame.polish[k * ld + i]) * spare[i]
        total += entry * entry
    return sqrt(total)


cdef void measure_columns(Frame* frame) noexcept nogil:
    cdef Py_ssize_t i, j, k, ld = frame.ld
    cdef const double* row
    cdef double squares = 0, entry
    fill(frame.lengths, 0, ld)
    for k in range(frame.rank):
        row = frame.whitened + k * ld
        for j in range(ld):
            frame.lengths[j] += row[j] * row[j]
        for i in range(k + 1):
            entry = dot(row, frame.whitened + i * ld, frame.count) - (i == k)
            squares += 2 * entry * entry
    for j in range(frame.count):
        frame.lengths[j] = sqrt(frame.lengths[j])
    frame.total_length = abs_sum(frame.lengths, frame.count)
    frame.defect = sqrt(squares) + (frame.count // 4 + 4) * sqrt(frame.rank) * ROUNDOFF


cdef void bound_errors(Frame* frame, const double* merged_radius) noexcept nogil:
    cdef double* box = frame.spare
    cdef double* spare = box + frame.dim
    cdef double applied
    cdef Py_ssize_t i
    for i in range(frame.dim):
        # The second term is the rounding of subnormal results.
        box[i] = frame.radius[i]
        if frame.scale[i] > 1e200:
            box[i] += frame.given * DBL_MIN * frame.scale[i]
    applied = ball_around(frame, box, spare)
    frame.rounding = 2 * ROUNDOFF * applied
    if frame.refined:
        applied = 2 * sqrt(frame.rank * frame.count) + frame.rank * frame.rounding
    # Minuend, subtrahend and result each carry the error of the map.
    frame.error = 3 * (frame.rank + 2) * ROUNDOFF * applied
    frame.error += 2 * ball_around(frame, merged_radius, spare)


cdef double out_of_span(const Frame* frame, Py_ssize_t k, const double* scaled, Py_ssize_t ld,
                        double* spare) noexcept nogil:
    """The half-width of scaled columns along row k of the transform, for k >= rank."""
    cdef Py_ssize_t i
    memcpy(spare, scaled + k * ld, ld * sizeof(double))
    for i in range(frame.rank):
        add_multiple(spare, frame.transform[k * frame.transform_ld + i], scaled + i * ld, ld)
    return abs_sum(spare, ld)


cdef void drop_invisible(Frame* frame) noexcept nogil:
    """Remove generators that lie wholly in the flat directions, so that none has length zero."""
    cdef Py_ssize_t* target = <Py_ssize_t*> frame.items
    cdef Py_ssize_t i, j, kept = 0, ld = frame.ld
    cdef double size
    for j in range(frame.count):
        size = 0
        for i in range(frame.rank):
            size += fabs(frame.merged[i * ld + j])
        target[j] = kept if size > 1e-100 else -1
        if target[j] >= 0:
            frame.keys[kept] = frame.keys[j]
            for i in range(frame.dim):
                frame.merged[i * ld + kept] = frame.merged[i * ld + j]
            kept += 1
    for i in range(frame.dim):
        fill(frame.merged + i * ld + kept, 0, frame.count - kept)
    for j in range(frame.given):
        if frame.group[j] >= 0:
            frame.group[j] = target[frame.group[j]]
    frame.count = kept


cdef void set_minuend(Frame* frame, double* block, const double* generators, Py_ssize_t dim,
                      Py_ssize_t given) noexcept nogil:
    lay_out(frame, block, dim, given)
    cdef Py_ssize_t ld = frame.ld, k
    cdef double* work = frame.spare
    cdef double* norms = work + (dim + 1) * ld + 2 * dim
    cdef double* merged_radius = norms + dim
    cdef double thinnest
    scale_coordinates(frame, generators)
    merge_parallel(frame, generators, frame.merged, merged_radius)
    memcpy(work, frame.merged, dim * ld * sizeof(double))
    for k in range(dim):
        frame.order[k] = k
    frame.rank = orthonormalise(work, ld, dim, frame.count, frame.transform, frame.transform_ld,
                                frame.order, norms, &thinnest)
    memcpy(work, frame.merged, dim * ld * sizeof(double))
    for k in range(dim):
        memcpy(frame.merged + k * ld, work + frame.order[k] * ld, ld * sizeof(double))
    for k in range(frame.rank, dim):
        frame.leftover[k] = out_of_span(frame, k, frame.merged, ld, work)
    if frame.rank < dim:
        drop_invisible(frame)
    frame.refined = thinnest < THIN
    if frame.refined:
        first_stage(frame, work, frame.merged, ld, work + frame.rank * ld)
        orthonormalise(work, ld, frame.rank, frame.count, frame.polish, frame.transform_ld, NULL,
                       norms, &thinnest)
    whiten(frame, frame.whitened, frame.merged, ld, work)
    measure_columns(frame)
    bound_errors(frame, merged_radius)
    frame.sub_count, frame.sub_ld, frame.center_error = 0, 0, 0


cdef Py_ssize_t lay_out_subtrahend(Frame* frame, double* block, Py_ssize_t dim,
                                   Py_ssize_t count) noexcept nogil:
    cdef Arena arena = arena_at(block)
    frame.sub_count, frame.sub_ld = count, padded(count)
    frame.sub_scaled = take(&arena, dim * frame.sub_ld)
    frame.sub = take(&arena, dim * frame.sub_ld)
    frame.sub_spare = take(&arena, (dim + 1) * frame.sub_ld)
    return arena.used


cdef Py_ssize_t subtrahend_size(Py_ssize_t dim, Py_ssize_t count) noexcept nogil:
    cdef Frame frame
    return lay_out_subtrahend(&frame, NULL, dim, count)


cdef int set_subtrahend(Frame* frame, double* block, const double* generators, Py_ssize_t count,
                        double leeway) noexcept nogil:
    """Map the subtrahend into the frame. EMPTY if it leaves the minuend's box or span."""
    cdef Py_ssize_t i, j, k, ld = padded(count)
    cdef double* row
    cdef double allowed
    lay_out_subtrahend(frame, block, frame.dim, count)
    frame.center_error = 0
    leeway += (frame.given + count + frame.dim) * ROUNDOFF
    for k in range(frame.dim):
        i, row = frame.order[k], frame.sub_scaled + k * ld
        for j in range(count):
            row[j] = generators[i * count + j] * frame.scale[i]
        fill(row + count, 0, ld - count)
        if abs_sum(row, count) > frame.radius[i] * (1 + leeway):
            return EMPTY
    for k in range(frame.rank, frame.dim):
        allowed = frame.radius[frame.order[k]]
        for i in range(frame.rank):
            allowed += (fabs(frame.transform[k * frame.transform_ld + i])
                        * frame.radius[frame.order[i]])
        allowed = frame.leftover[k] + leeway * allowed
        if out_of_span(frame, k, frame.sub_scaled, ld, frame.sub_spare) > allowed:
            return EMPTY
    whiten(frame, frame.sub, frame.sub_scaled, ld, frame.sub_spare)
    return FOUND


cdef void user_normal(const Frame* frame, const double* normal, Py_ssize_t step,
                      double* out) noexcept nogil:
    """Map a normal from a frame of full rank to the user's coordinates."""
    cdef Py_ssize_t i, k, ld = frame.transform_ld
    cdef double* first = frame.spare
    cdef double* second = first + frame.dim
    fill(first, 0, 2 * frame.dim)
    for k in range(frame.rank):
        if frame.refined:
            add_multiple(first, normal[k * step], frame.polish + k * ld, k + 1)
        else:
            first[k] = normal[k * step]
    for k in range(frame.rank):
        add_multiple(second, first[k], frame.transform + k * ld, k + 1)
    for i in range(frame.dim):
        out[frame.order[i]] = second[i] * frame.scale[frame.order[i]]


cdef void move_into_span(const Frame* frame, double* column, Py_ssize_t step) noexcept nogil:
    """Put a vector that is visibly outside the minuend's span into it, in the user's units."""
    cdef Py_ssize_t i, k, row
    cdef double inside
    for k in range(frame.rank, frame.dim):
        inside, row = 0, frame.order[k]
        for i in range(frame.rank):
            inside -= (frame.transform[k * frame.transform_ld + i]
                       * (column[frame.order[i] * step] * frame.scale[frame.order[i]]))
        if fabs(column[row * step] * frame.scale[row] - inside) > TOUCH * frame.radius[row]:
            column[row * step] = inside / frame.scale[row]


cdef void set_centers(Frame* frame, const double* minuend, const double* subtrahend,
                      double* difference) noexcept nogil:
    """Subtract the centres, and record the rounding error of that."""
    cdef double* box = frame.spare
    cdef Py_ssize_t i
    for i in range(frame.dim):
        difference[i] = minuend[i] - subtrahend[i]
        # Far beyond the minuend's own size, the exact amount no longer matters and may overflow.
        box[i] = min(fabs(sum_error(minuend[i], -subtrahend[i], difference[i])) * frame.scale[i],
                     1e100)
    frame.center_error = 1.01 * ball_around(frame, box, box + frame.dim)
