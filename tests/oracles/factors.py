"""LU factors, each as a function that solves for a block of columns."""
import functools

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

# SuperLU is fastest on so few columns at a time that they stay in the cache.
COLUMNS_AT_ONCE = 8


def factorise(matrix):
    if sparse.issparse(matrix):
        return factorise_symmetric(matrix.tocsr())
    return functools.partial(linalg.lu_solve, linalg.lu_factor(matrix))


def factorise_symmetric(matrix):
    """SuperLU as near to Cholesky's method as it comes: minimum degree, from a banded order, with
    pivots on the diagonal and no zeros stored to pad the supernodes."""
    order = reverse_cuthill_mckee(matrix)
    factor = splu(matrix[order][:, order].tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0,
                  relax=1, options={"SymmetricMode": True})
    dtype = matrix.dtype

    def solve(loads):
        solutions = np.empty(loads.shape, dtype)
        for first in range(0, loads.shape[1], COLUMNS_AT_ONCE):
            block = order, slice(first, first + COLUMNS_AT_ONCE)
            solutions[block] = factor.solve(loads[block])
        return solutions
    return solve
