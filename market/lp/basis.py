"""Where the first solve of a program starts."""

from typing import Any

import numpy as np
from highspy import HighsBasis, HighsBasisStatus

from network.arrays import Floats, Ints, Sparse

_STATUS = np.array(
    [HighsBasisStatus.kLower, HighsBasisStatus.kUpper, HighsBasisStatus.kZero, HighsBasisStatus.kBasic], object
)
_LOWER, _UPPER, _ZERO, _BASIC = range(4)


def first_basis(matrix: Sparse, column_bounds: Floats, row_bounds: Floats) -> HighsBasis:
    """Every row is slack, but for an equation that defines one free column. That column is basic in its place.

    It would be in the optimum anyway, and the simplex method would spend an iteration on each: most of a large solve.
    """
    has_lower, has_upper = np.isfinite(column_bounds)
    free, equations = np.flatnonzero(~has_lower & ~has_upper), np.flatnonzero(row_bounds[0] == row_bounds[1])
    entries = matrix[equations][:, free]
    single = np.flatnonzero(np.diff(entries.indptr) == 1)
    defined, first = np.unique(entries.indices[entries.indptr[single]], return_index=True)

    columns, rows = np.select([has_lower, has_upper], [_LOWER, _UPPER], _ZERO), np.full(matrix.shape[0], _BASIC)
    columns[free[defined]], rows[equations[single[first]]] = _BASIC, _LOWER
    basis = HighsBasis()
    basis.col_status, basis.row_status = _STATUS[columns].tolist(), _STATUS[rows].tolist()
    basis.valid, basis.alien = True, False
    return basis


def carried_basis(
    first: HighsBasis, columns: Ints, rows: Ints, earlier: HighsBasis, earlier_columns: Ints, earlier_rows: Ints
) -> HighsBasis:
    """The earlier statuses where there are any, and the first elsewhere. The arrays give the program's numbers."""

    def merged(own: list[HighsBasisStatus], at: Ints, known: list[HighsBasisStatus], known_at: Ints) -> list[Any]:
        statuses = np.array(own, object)
        _, to, source = np.intersect1d(at, known_at[: len(known)], return_indices=True)
        statuses[to] = np.array(known, object)[source]
        return list(statuses)

    basis = HighsBasis()
    basis.col_status = merged(first.col_status, columns, earlier.col_status, earlier_columns)
    basis.row_status = merged(first.row_status, rows, earlier.row_status, earlier_rows)
    basis.valid, basis.alien = True, True  # HiGHS mends it if it has too many or too few basic variables
    return basis
