"""A basis from prices that are nearly right, where a cold start would take tens of thousands of iterations.

With the rows that tie a program together paid for instead of held, it falls apart and is solved at once. Those rows
then come back as equations, each inequality with a slack that costs its price. That is the same program, but the dual
simplex method now begins at the prices, and has only their error to mend.
"""

from typing import Any

import numpy as np
from highspy import HighsBasisStatus

from network.arrays import Floats, Ints, Sparse


def start_at_prices(highs: Any, rows: Ints, matrix: Sparse, bounds: Floats, duals: Floats, cost: Floats) -> None:
    """Leaves HiGHS with the program that it had. `rows` are its own numbers, and the next three go with them."""
    count, columns, rows = len(rows), np.arange(len(cost), dtype=np.int32), rows.astype(np.int32)
    reached = np.where(duals > 0, *bounds)
    duals = np.where(np.isfinite(reached), duals, 0.0)
    highs.changeColsCost(len(cost), columns, cost - duals @ matrix)
    highs.changeRowsBounds(count, rows, np.full(count, -np.inf), np.full(count, np.inf))
    highs.run()

    eased = np.flatnonzero((duals != 0) & (bounds[0] < bounds[1]))
    slacks, room = len(eased), (bounds[1] - bounds[0])[eased]
    entries = np.arange(slacks, dtype=np.int32), rows[eased], -np.sign(duals[eased])
    highs.addCols(slacks, abs(duals[eased]), np.zeros(slacks), room, slacks, *entries)
    highs.changeRowsBounds(count, rows, *np.where(duals != 0, reached, bounds))
    highs.run()

    basis = highs.getBasis()
    column_status, row_status = basis.col_status, basis.row_status
    for row, dual, slack in zip(rows[eased], duals[eased], column_status[len(cost) :], strict=False):
        if HighsBasisStatus.kBasic in (slack, row_status[row]):
            row_status[row] = HighsBasisStatus.kBasic
        else:
            row_status[row] = HighsBasisStatus.kLower if dual > 0 else HighsBasisStatus.kUpper
    highs.deleteCols(slacks, len(cost) + np.arange(slacks, dtype=np.int32))
    highs.changeColsCost(len(cost), columns, cost)
    highs.changeRowsBounds(count, rows, *bounds)
    if basis.valid:
        basis.col_status, basis.row_status = column_status[: len(cost)], row_status
        highs.setBasis(basis)
