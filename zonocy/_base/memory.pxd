# Kernels never allocate. Each lays its arrays out in one block that its caller owns; run on an
# arena without a block, the same code measures the size.

from libc.stdlib cimport calloc, free, malloc


cdef struct Arena:
    double* base
    Py_ssize_t used


cdef inline Py_ssize_t padded(Py_ssize_t width) noexcept nogil:
    return (width + 7) & ~7


cdef inline Arena arena_at(double* block) noexcept nogil:
    """An arena that starts at the block's first cache line."""
    cdef Arena arena
    arena.base = block
    arena.used = 8 if block == NULL else (-(<size_t> block // 8)) & 7
    return arena


cdef inline double* take(Arena* arena, Py_ssize_t count) noexcept nogil:
    cdef double* start = NULL if arena.base == NULL else arena.base + arena.used
    arena.used += padded(count)
    return start


cdef struct Block:
    double* data
    Py_ssize_t size


cdef inline double* reserve(Block* block, Py_ssize_t size) except NULL:
    """At least `size` doubles. A block that has to grow comes back zeroed."""
    cdef double* data
    if block.data == NULL or size > block.size:
        data = <double*> calloc(size + 1, sizeof(double))
        if data == NULL:
            raise MemoryError(f"cannot allocate {size * 8 / 1e6:.0f} MB of workspace")
        free(block.data)
        block.data, block.size = data, size
    return block.data


cdef inline double* reserve_raw(Block* block, Py_ssize_t size) except NULL:
    """At least `size` doubles, for code that writes each before it reads it."""
    if block.data == NULL or size > block.size:
        release(block)
        block.data = <double*> malloc((size + 1) * sizeof(double))
        if block.data == NULL:
            raise MemoryError(f"cannot allocate {size * 8 / 1e6:.0f} MB of workspace")
        block.size = size
    return block.data


cdef inline void release(Block* block) noexcept nogil:
    free(block.data)
    block.data, block.size = NULL, 0
