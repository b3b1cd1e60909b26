"""The dual of an LP over facets: one column for each facet taken, and a basis that stays small."""

from libc.string cimport memcpy

from .._base.dense cimport Keyed, scatter, sort_keyed
from .._base.memory cimport release, reserve


cdef double tie_break(Py_ssize_t index) noexcept:
    """A factor just above 1. Weights times these have one optimum, whatever the start."""
    return 1 + 2e-7 * scatter(index)


cdef class Master:
    def __dealloc__(self):
        release(&self.source_block)

    cdef int start(self, Py_ssize_t rows) except -1:
        """Begin again with no column."""
        cdef Py_ssize_t f
        self.problem = Problem(rows)
        for f in range(self.pool.size):
            self.pool.marks[f] = 0
        return 0

    cdef int append(self, Py_ssize_t source, const double* values, double cost) except -1:
        cdef Py_ssize_t columns = self.problem.columns, room = 2 * columns + 64
        cdef Block block = Block(NULL, 0)
        if 6 * (columns + 1) > self.source_block.size:
            reserve(&block, 6 * room)
            if columns:
                memcpy(block.data, self.sources, columns * sizeof(Py_ssize_t))
            release(&self.source_block)
            self.source_block, self.sources = block, <Py_ssize_t*> block.data
            self.picks = <Py_ssize_t*> (block.data + room)
        self.sources[columns] = source
        self.problem.add_column(values, cost, False)
        return 0

    cdef int drop_slack(self, Py_ssize_t keep) except -1:
        """Delete the facets with the most slack, down to `keep` columns."""
        cdef Py_ssize_t columns = self.problem.columns, room = self.source_block.size // 6
        cdef Py_ssize_t count = 0, dropped = 0, j
        cdef Keyed* items = <Keyed*> (self.source_block.data + 2 * room)
        if columns <= keep:
            return 0
        for j in range(columns):
            items[count].key, items[count].index = -self.problem.reduced_cost(j), j
            count += self.sources[j] >= 0 and items[count].key < 0  # a basic column has key 0
        sort_keyed(items, items + room, count)
        for j in range(min(count, columns - keep)):
            self.pool.marks[self.sources[items[j].index]] = 0
            self.sources[items[j].index] = -2
        for j in range(columns):
            if self.sources[j] == -2:
                self.picks[dropped] = j
                dropped += 1
            else:
                self.sources[j - dropped] = self.sources[j]
        return self.problem.delete_columns(self.picks, dropped)
