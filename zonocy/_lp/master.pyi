from .._facets.pool import Pool

class Master:
    pool: Pool
