"""The sparse LU factors of a network's matrix, with a quick way to solve for many right-hand sides."""

from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

from network.arrays import Floats, Ints, Sparse

_MANY_FROM = 50_000  # entries of the right-hand sides, of which there must be several


class Factors:
    def __init__(self, symmetric: Sparse) -> None:
        options = {"SymmetricMode": True}
        self._lu = splu(symmetric.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options=options)

    def solve(self, right: Floats) -> Floats:
        """For a vector, or for a matrix with one in each column."""
        if right.ndim == 1 or right.shape[1] < 8 or right.size < _MANY_FROM:
            return self._lu.solve(right)
        return self._by_level.solve(right)

    @cached_property
    def _by_level(self) -> "_Levels":
        return _Levels(self._lu)


class _Levels:
    """The unknowns in groups, each of which depends only on those before it, so that one product solves a group.

    SuperLU goes row by row, since a network's factors have no dense blocks. That takes three times as long.
    """

    def __init__(self, lu: SuperLU) -> None:
        diagonal = lu.U.diagonal()
        lower, upper = sp.tril(lu.L, -1).tocsr(), (sp.diags_array(1 / diagonal) @ sp.triu(lu.U, 1)).tocsr()
        levels = _levels(sp.csr_array(abs(lower) + abs(upper.T)))
        order, ends = np.concatenate(levels), np.cumsum([0, *map(len, levels)])
        self._into, self._back = np.argsort(lu.perm_r)[order], np.argsort(order)[lu.perm_c]
        self._diagonal, spans = diagonal[order, None], [slice(*each) for each in pairwise(ends)]
        lower, upper = lower[order][:, order], upper[order][:, order]
        self._forward = [(span, lower[span]) for span in spans[1:]]
        self._backward = [(span, upper[span]) for span in reversed(spans)]

    def solve(self, right: Floats) -> Floats:
        found = np.ascontiguousarray(right, float).take(self._into, axis=0)
        for span, entries in self._forward:
            found[span] -= entries @ found
        found /= self._diagonal
        for span, entries in self._backward:
            found[span] -= entries @ found
        return found.take(self._back, axis=0)


def _levels(triangle: Sparse) -> list[Ints]:
    referring, waiting = sp.csr_array(triangle.T), np.diff(triangle.indptr)
    levels: list[Ints] = [np.flatnonzero(waiting == 0)]
    while len(levels[-1]):
        freed, counts = np.unique(referring[levels[-1]].indices, return_counts=True)
        waiting[freed] -= counts
        levels.append(freed[waiting[freed] == 0])
    return levels[:-1]
