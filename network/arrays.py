"""Array types and the sparse constructions that recur."""

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp

Floats = npt.NDArray[np.floating[Any]]
Ints = npt.NDArray[np.integer[Any]]
Flags = npt.NDArray[np.bool_]
Sparse: TypeAlias = sp.csr_array


def sparse(rows: npt.ArrayLike, columns: npt.ArrayLike, values: npt.ArrayLike, shape: tuple[int, int]) -> Sparse:
    """A matrix from entries, which are broadcast against each other. Repeats add up."""
    row, column, value = (part.ravel() for part in np.broadcast_arrays(rows, columns, values))
    if (np.diff(row.astype(np.int64) * shape[1] + column) > 0).all():  # in order already, which saves most of the time
        starts = np.searchsorted(row, np.arange(shape[0] + 1)).astype(np.int32)
        if starts[0] == 0 and starts[-1] == len(row) and ((column >= 0) & (column < shape[1])).all():
            return sp.csr_array((value.astype(float), column.astype(np.int32), starts), shape=shape)
    return sp.csr_array((value.astype(float), (row.astype(np.int32), column.astype(np.int32))), shape=shape)


def block_diagonal(blocks: Floats) -> Sparse:
    """From an array that is block x row x column."""
    (count, rows, columns), (block, row, column) = blocks.shape, np.nonzero(blocks)
    return sparse(
        block * rows + row, block * columns + column, blocks[block, row, column], (count * rows, count * columns)
    )


def incidence(from_bus: Ints, to_bus: Ints, buses: int) -> Sparse:
    """A row for each link: 1 at its first bus and -1 at its second."""
    return sparse(np.arange(len(from_bus)), [from_bus, to_bus], [[1.0], [-1.0]], (len(from_bus), buses))


def ranges(first: Ints, lengths: Ints) -> Ints:
    """So many consecutive numbers from each of `first`, one run after another."""
    return (first - lengths.cumsum() + lengths).repeat(lengths) + np.arange(lengths.sum())


def totals(group: Ints, values: Floats, groups: int) -> Floats:
    """The sum of each group's values. Given none, `bincount` alone would return integers."""
    return np.bincount(group, values, groups).astype(float, copy=False)
