"""A vector of linear expressions in the columns of a program."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp

from network.arrays import Floats, Ints, Sparse, sparse


@dataclass(frozen=True)
class Linear:
    """One row of `matrix` for each expression. Columns that were added later are missing on the right."""

    matrix: Sparse
    __array_ufunc__ = None  # so that array * Linear reaches __rmul__

    def __len__(self) -> int:
        return self.matrix.shape[0]

    def __getitem__(self, index: npt.ArrayLike) -> "Linear":
        return Linear(self.matrix[np.ravel(index)])

    def __add__(self, other: "Linear") -> "Linear":
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(self.widened(width) + other.widened(width))

    def __sub__(self, other: "Linear") -> "Linear":
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(self.widened(width) - other.widened(width))

    def __rmul__(self, factor: npt.ArrayLike) -> "Linear":
        matrix = self.matrix
        each = np.repeat(np.broadcast_to(np.ravel(factor), len(self)), np.diff(matrix.indptr))
        return Linear(sp.csr_array((matrix.data * each, matrix.indices, matrix.indptr), shape=matrix.shape))

    def followed_by(self, other: "Linear") -> "Linear":
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(sp.vstack([self.widened(width), other.widened(width)], format="csr"))

    def combined(self, weights: Sparse) -> "Linear":
        """One weighted sum of the expressions for each row of `weights`."""
        return Linear(weights @ self.matrix)

    def summed(self, group: Ints, groups: int) -> "Linear":
        return self.combined(sparse(np.ravel(group), np.arange(len(self)), 1.0, (groups, len(self))))

    def total(self) -> "Linear":
        return self.summed(np.zeros(len(self), int), 1)

    def widened(self, width: int) -> Sparse:
        matrix = self.matrix
        if matrix.shape[1] == width:
            return matrix
        return sp.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(len(self), width))

    def value(self, solution: Floats) -> Floats:
        return self.matrix @ solution[: self.matrix.shape[1]]

    @property
    def columns(self) -> Ints:
        """The column of each expression, where each is a single variable."""
        return self.matrix.indices


def variables(first: int, count: int) -> Linear:
    starts = np.arange(count + 1, dtype=np.int32)
    return Linear(sp.csr_array((np.ones(count), starts[:-1] + np.int32(first), starts), shape=(count, first + count)))
