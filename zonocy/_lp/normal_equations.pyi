from scipy.sparse import csc_matrix

class NormalEquations:
    work: float
    def __init__(self, matrix: csc_matrix) -> None: ...
