from .._kernels.pool import Pool

class Master:
    pool: Pool
