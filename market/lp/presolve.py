"""Shrink a program once, so that the solver's warm starts, which skip its own presolve, work on the small one."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from market.lp.program import Program, Role
from network.arrays import Flags, Floats, Sparse

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Reduction:
    lower: Floats  # bounds that the rows imply
    upper: Floats
    is_fixed: Flags
    is_needless: Flags  # by row: it holds whenever the bounds do


def presolve(program: Program) -> Reduction:
    """Turn rows with one free column into bounds, and find the rows that cannot be violated."""
    lower = np.where(program.is_kept, -np.inf, program.lower)
    upper = np.where(program.is_kept, np.inf, program.upper)
    rows = np.flatnonzero(program.row_role != Role.KEPT)
    matrix = program.matrix(rows)
    is_needless = np.zeros(len(program.row_lower), bool)
    while True:
        is_fixed = upper - lower <= TOLERANCE
        offset = matrix @ np.where(is_fixed, lower, 0.0)
        row_lower, row_upper = program.row_lower[rows] - offset, program.row_upper[rows] - offset
        free = _only(matrix, ~is_fixed[matrix.indices])
        single = np.diff(free.indptr) == 1
        entry = free.indptr[:-1][single]
        ends = np.sort([row_lower[single] / free.data[entry], row_upper[single] / free.data[entry]], axis=0)
        np.maximum.at(lower, free.indices[entry], np.minimum(ends[0], upper[free.indices[entry]]))
        np.minimum.at(upper, free.indices[entry], np.maximum(ends[1], lower[free.indices[entry]]))

        rising, falling = _only(free, free.data > 0), _only(free, free.data < 0)
        least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        # A row that contradicts the bounds stays, so that the solver reports it.
        holds = (least >= row_lower - 1e-7) & (most <= row_upper + 1e-7)
        is_needless[rows[holds]] = True
        rows, matrix = rows[~holds], matrix[~holds]
        if (is_fixed == (upper - lower <= TOLERANCE)).all():
            return Reduction(lower, upper, is_fixed, is_needless)


def _only(matrix: Sparse, is_kept: Flags) -> Sparse:
    """Some of the entries. The others must go, since zero times an infinite bound is not a number."""
    starts = np.append(np.int32(0), is_kept.cumsum(dtype=np.int32))[matrix.indptr]
    return sp.csr_array((matrix.data[is_kept], matrix.indices[is_kept], starts), shape=matrix.shape)
