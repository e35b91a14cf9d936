"""A vector of linear expressions in the columns of a program."""

from functools import cached_property

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp

from network.arrays import Floats, Ints, Sparse, ranges

_CANCELLED = 1e-13  # what rounding leaves of terms that sum to nothing
_MANY_WEIGHTS = 20_000  # from here on SciPy's product is the quicker


class Linear:
    """A list of terms. To make a SciPy matrix at each step would be most of the time that a program takes to build."""

    __array_ufunc__ = None  # so that array * Linear reaches __rmul__

    def __init__(self, count: int, row: Ints, column: Ints, factor: Floats) -> None:
        """Each term has the expression that it belongs to, a column and a factor. Repeats add up."""
        self._count, self._row, self._column, self._factor = count, row, column, factor

    @classmethod
    def of(cls, matrix: Sparse) -> "Linear":
        row = np.arange(matrix.shape[0], dtype=np.int32).repeat(np.diff(matrix.indptr))
        made = cls(matrix.shape[0], row, matrix.indices, matrix.data)
        made.matrix = matrix
        return made

    @cached_property
    def matrix(self) -> Sparse:
        """One row for each expression. Columns that are not used are missing on the right."""
        order, starts = self._by_row
        shape = self._count, int(self._column.max(initial=0)) + 1
        matrix = sp.csr_array((self._factor[order], self._column[order], starts.copy()), shape=shape)
        matrix.sum_duplicates()
        matrix.data[abs(matrix.data) < _CANCELLED] = 0.0
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def transposed(self) -> sp.csc_array:
        """A product from the left would transpose the matrix each time."""
        return self.matrix.T

    @cached_property
    def _by_row(self) -> tuple[Ints, Ints]:
        """The order of the terms by expression, and where each expression's begin in it."""
        starts = np.zeros(self._count + 1, np.int32)
        np.cumsum(np.bincount(self._row, minlength=self._count), out=starts[1:])
        return np.argsort(self._row, kind="stable"), starts

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: npt.ArrayLike) -> "Linear":
        if not len(index := np.ravel(index)):
            return variables(0, 0)
        order, starts = self._by_row
        first = starts[:-1][index]
        lengths = starts[1:][index] - first
        row = np.arange(len(first), dtype=np.int32).repeat(lengths)
        terms = order[ranges(first, lengths)]
        return Linear(len(first), row, self._column[terms], self._factor[terms])

    def __add__(self, other: "Linear") -> "Linear":
        assert self._count == other._count
        return self._joined(self._count, other._row, other._column, other._factor)

    def __sub__(self, other: "Linear") -> "Linear":
        assert self._count == other._count
        return self._joined(self._count, other._row, other._column, -other._factor)

    def __rmul__(self, factor: npt.ArrayLike) -> "Linear":
        factors = np.ravel(factor)
        assert len(factors) in (1, self._count)
        each = factors[0] if len(factors) == 1 else factors[self._row]
        return Linear(self._count, self._row, self._column, self._factor * each)

    def followed_by(self, other: "Linear") -> "Linear":
        return self._joined(self._count + other._count, other._row + self._count, other._column, other._factor)

    def _joined(self, count: int, row: Ints, column: Ints, factor: Floats) -> "Linear":
        rows, columns = np.concatenate([self._row, row]), np.concatenate([self._column, column])
        return Linear(count, rows, columns, np.concatenate([self._factor, factor]))

    def combined(self, weights: Sparse) -> "Linear":
        """One weighted sum of the expressions for each row of `weights`."""
        assert weights.shape[1] == self._count
        if weights.nnz > _MANY_WEIGHTS:
            return Linear.of(sp.csr_array(weights @ self.matrix))
        given = Linear.of(weights if weights.format == "csr" else weights.tocsr())
        return (given._factor * self[given._column]).summed(given._row, given._count)

    def summed(self, group: Ints, groups: int) -> "Linear":
        return Linear(groups, np.ravel(group)[self._row], self._column, self._factor)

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
    each = np.arange(count, dtype=np.int32)
    return Linear(count, each, each + np.int32(first), np.ones(count))
