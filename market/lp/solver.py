"""HiGHS, kept in step with a program, so that each solve starts from the basis of the last."""

import time
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from market.lp.basis import carried_basis, first_basis
from market.lp.presolve import presolve
from market.lp.priced_start import start_at_prices
from market.lp.program import Program, Role
from network.arrays import Flags, Floats, Ints, Sparse

Status = highspy.HighsModelStatus
FEASIBLE_WITHIN = 2e-7
TIGHT_WITHIN = 1e-6
_EAGER = Role.PLAIN, Role.KEPT


class SolverError(RuntimeError):
    """HiGHS gave no optimum."""


class Infeasible(SolverError):
    """The bounds that a search has imposed contradict the rows."""


class OutOfTime(Exception):
    """The deadline came before the optimum."""


@dataclass(frozen=True)
class Solution:
    values: Floats
    duals: Floats  # by row: the change in cost as the row's bound rises
    cost: float  # without tie-break costs


class Solver:
    """Columns that are fixed when it is made stay so. Other bounds may narrow, and widen again to what they were."""

    def __init__(self, program: Program, lazy_rows: Ints | None = None, waiting_rows: Ints | None = None) -> None:
        """`lazy_rows` are given to HiGHS from the start, and `waiting_rows` only once they are violated."""
        self.program = program
        self.highs: Any = highspy.Highs()  # its stubs lag behind it
        self.set_options(output_flag=False, threads=1, small_matrix_value=1e-12)
        # Devex pricing: steepest edge would work out all its weights again after each change to the rows.
        self.set_options(simplex_dual_edge_weight_strategy=1)
        self._reduction, self._has_basis = presolve(program), False
        self._has_tie_breaks = bool(program.tie_break.any())  # a SCUC has none
        self._fixed = np.where(self._reduction.is_fixed, self._reduction.lower, 0.0)
        self.columns, self.rows = np.zeros(0, int), np.zeros(0, int)  # the program's number for each in HiGHS
        self._column_state: Floats = np.zeros((3, 0))  # the bounds and costs that HiGHS holds
        self._row_state: Floats = np.zeros((2, 0))
        self._offset = np.zeros(0)  # by row in HiGHS: what its fixed columns come to
        self._standing: Solution | None = None  # the latest optimum, until HiGHS is told of any change
        self._seen_rewrites, self._seen_rows = len(program.rewrites), len(program.row_lower)
        self._add_columns(np.flatnonzero(~self._reduction.is_fixed))
        wanted = np.isin(program.row_role, _EAGER)
        if waiting_rows is not None:
            wanted[waiting_rows] = False
        if lazy_rows is not None:
            wanted[lazy_rows] = True
        self._add_rows(np.flatnonzero(wanted & ~self._reduction.is_needless))

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def solve(self, deadline: float = np.inf, break_ties: bool = True) -> Solution:
        """One solve with the rows that HiGHS has. `deadline` is on the monotonic clock."""
        self.sync(break_ties)
        if self._standing is None or len(self._standing.duals) < len(self.program.row_lower):
            self._standing = self._optimum(deadline)
        return replace(self._standing, cost=float(self.program.cost @ self._standing.values))

    def marginal(self, optimum: Solution, column_shifts: Floats, row_shifts: Floats) -> Solution:
        """How an optimum moves as bounds shift by an infinitesimal multiple of the shifts, and the duals then.

        Each array of shifts has a row for lower bounds and one for upper. Only the bounds that the optimum reaches can
        matter, so the others are dropped. No tolerance then hides a shift, as it would hide a small finite one.
        """
        self.sync(break_ties=False)
        values = self.program.padded(optimum.values)
        activity = self.program.activity(values)
        is_reached = np.minimum(activity - self.program.row_lower, self.program.row_upper - activity) < TIGHT_WITHIN
        is_reached[: len(self._reduction.is_needless)] &= ~self._reduction.is_needless
        self._activate(is_reached)

        def cone(bounds: Floats, at: Floats, shifts: Floats) -> Floats:
            room = np.array([at - bounds[0], bounds[1] - at])
            return np.where(room < TIGHT_WITHIN, shifts, [[-np.inf], [np.inf]])

        column_bounds = cone(self._column_state[:2], values[self.columns], column_shifts[:, self.columns])
        row_bounds = cone(self._row_state, activity[self.rows] - self._offset, row_shifts[:, self.rows])
        self._change(np.vstack([column_bounds, self._column_state[2]]), row_bounds)
        found = self._optimum(np.inf)
        return Solution(found.values - self._fixed, found.duals, optimum.cost)

    def _optimum(self, deadline: float) -> Solution:
        status = self._run_unperturbed(deadline) if self._has_tie_breaks else self.run(deadline)
        for method in ("simplex", "ipm"):
            if status in (Status.kOptimal, Status.kModelEmpty, Status.kTimeLimit):
                break
            # A warm start can end in numerical trouble, or in a false verdict, where a cold one does not.
            self.highs.clearSolver()
            self.set_options(solver=method)
            status = self.run(deadline)
            self.set_options(solver="simplex")
            if status == Status.kInfeasible:
                raise Infeasible
        if status == Status.kTimeLimit:
            raise OutOfTime
        if status not in (Status.kOptimal, Status.kModelEmpty):
            raise SolverError(f"HiGHS ended with: {self.highs.modelStatusToString(status)}")
        return self.solution()

    def _run_unperturbed(self, deadline: float) -> Status:
        """HiGHS perturbs costs by more than the tie-break costs, and then spends most of a warm start undoing that.

        Without the perturbation it could stall, hence the limit.
        """
        if not self._has_basis:
            self.start_near()
        self.set_options(dual_simplex_cost_perturbation_multiplier=0.0, simplex_iteration_limit=1000 + len(self.rows))
        status = self.run(deadline)
        self.set_options(dual_simplex_cost_perturbation_multiplier=1.0, simplex_iteration_limit=highspy.kHighsIInf)
        return self.run(deadline) if status == Status.kIterationLimit else status

    def run(self, deadline: float) -> Status:
        self._standing = None
        self.set_options(time_limit=self.highs.getRunTime() + max(deadline - time.monotonic(), 0.0))
        self.highs.run()
        if self.highs.getModelStatus() == Status.kNotset:
            # HiGHS refuses to run on one thread once another user in this process, such as PyPSA, has started more.
            highspy.Highs.resetGlobalScheduler(True)
            self.highs.run()
        return self.highs.getModelStatus()

    def solution(self) -> Solution:
        found = self.highs.getSolution()
        values, duals = self._fixed.copy(), np.zeros(len(self.program.row_lower))
        values[self.columns] = np.fromiter(found.col_value, float, len(self.columns))
        if found.dual_valid:
            duals[self.rows] = np.fromiter(found.row_dual, float, len(self.rows))
        return Solution(values, duals, float(self.program.cost @ values))

    def start_near(self, narrower: "Solver | None" = None) -> None:
        """Begin from `first_basis`, and from the optimum of a solver that had only some of these columns and rows."""
        if len(self.columns):
            order = np.argsort(self.rows)
            matrix = self.program.matrix(self.rows[order])[:, self.columns][np.argsort(order)]
            basis = first_basis(matrix, self._column_state[:2], self._row_state)
            if narrower:
                basis = carried_basis(
                    basis, self.columns, self.rows, narrower.highs.getBasis(), narrower.columns, narrower.rows
                )
            self.highs.setBasis(basis)
        self._has_basis, self._standing = True, None

    def start_at(self, rows: Ints, duals: Floats) -> None:
        """Begin from a guess at the duals, which has a value for each of the program's rows. Only `rows` are read."""
        self.sync()
        place = np.flatnonzero(np.isin(self.rows, rows))
        place = place[np.argsort(self.rows[place])]
        matrix, state = self.program.matrix(self.rows[place])[:, self.columns], self._row_state[:, place]
        self.set_options(time_limit=np.inf)
        start_at_prices(self.highs, place, matrix, state, duals[self.rows[place]], self._column_state[2])
        self._has_basis, self._standing = True, None

    def start_from(self, basis: highspy.HighsBasis) -> None:
        """Go back to what `highs.getBasis()` gave. Rows that came since are slack in it, and columns at a bound."""
        self.sync(break_ties=False)
        rows, columns, status = basis.row_status, basis.col_status, highspy.HighsBasisStatus
        basis.row_status = rows + [status.kBasic] * (len(self.rows) - len(rows))
        basis.col_status = columns + [status.kLower] * (len(self.columns) - len(columns))
        self.highs.setBasis(basis)
        self._standing = None

    def activate_violated(self, values: Floats) -> int:
        """Give HiGHS the lazy rows that `values` violates. Returns their number."""
        program = self.program
        activity = program.activity(values)
        violated = np.maximum(activity - program.row_upper, program.row_lower - activity) > FEASIBLE_WITHIN
        return self._activate(violated)

    def _activate(self, is_wanted: Flags) -> int:
        is_wanted[self.rows] = False
        rows = np.flatnonzero(is_wanted)
        self._add_rows(rows)
        return len(rows)

    def sync(self, break_ties: bool = True) -> None:
        program = self.program
        new_columns = np.arange(len(self._fixed), len(program.lower))
        self._fixed = np.append(self._fixed, np.zeros(len(new_columns)))
        self._add_columns(new_columns)
        self._rewrite()
        new_rows = np.arange(self._seen_rows, len(program.row_lower))
        if len(new_rows):
            self._add_rows(new_rows[np.isin(program.row_role[new_rows], _EAGER)])
        self._seen_rows = len(program.row_lower)

        row_bounds = np.array([program.row_lower[self.rows], program.row_upper[self.rows]]) - self._offset
        self._change(self._wanted_columns(self.columns, break_ties), row_bounds)
        self.highs.changeObjectiveOffset(float(program.cost @ self._fixed))

    def _change(self, columns: Floats, rows: Floats) -> None:
        """Tell HiGHS of the bounds and costs that differ from those that it holds."""
        is_new, is_new_row = columns != self._column_state, rows != self._row_state
        bounds, costs, sides = (
            np.flatnonzero(each).astype(np.int32)
            for each in (is_new[0] | is_new[1], is_new[2], is_new_row[0] | is_new_row[1])
        )
        if len(bounds):
            self.highs.changeColsBounds(len(bounds), bounds, *columns[:2].take(bounds, axis=1))
        if len(costs):
            self.highs.changeColsCost(len(costs), costs, columns[2, costs])
        if len(sides):
            self.highs.changeRowsBounds(len(sides), sides, *rows.take(sides, axis=1))
        if len(bounds) or len(costs) or len(sides):
            self._standing = None
        self._column_state, self._row_state = columns, rows

    def _wanted_columns(self, columns: Ints, break_ties: bool) -> Floats:
        program, implied = self.program, self._reduction
        lower, upper, cost = program.lower[columns], program.upper[columns], program.cost[columns]
        first = columns[: np.searchsorted(columns, len(implied.lower))]  # those that the presolve saw
        np.maximum(lower[: len(first)], implied.lower[first], out=lower[: len(first)])
        np.minimum(upper[: len(first)], implied.upper[first], out=upper[: len(first)])
        return np.array([lower, upper, cost + program.tie_break[columns] if break_ties else cost])

    def _add_columns(self, columns: Ints) -> None:
        if len(columns):
            lower, upper, cost = state = self._wanted_columns(columns, break_ties=True)
            none = np.zeros(0, np.int32)
            self.highs.addCols(len(columns), cost, lower, upper, 0, none, none, np.zeros(0))
            self.columns, self._column_state = np.append(self.columns, columns), np.hstack([self._column_state, state])
            self._standing = None

    def _add_rows(self, rows: Ints) -> None:
        if len(rows):
            matrix = self.program.matrix(rows)
            offset, free = matrix @ self._fixed, matrix[:, self.columns]
            state = np.array([self.program.row_lower[rows], self.program.row_upper[rows]]) - offset
            self.highs.addRows(len(rows), *state, free.nnz, free.indptr[:-1], free.indices, free.data)
            self.rows, self._offset = np.append(self.rows, rows), np.append(self._offset, offset)
            self._row_state, self._standing = np.hstack([self._row_state, state]), None

    def _rewrite(self) -> None:
        for rows, before, after in self.program.rewrites[self._seen_rewrites :]:
            place, self._standing = np.flatnonzero(np.isin(self.rows, rows)), None
            self._offset[place] = after @ self._fixed[: after.shape[1]]
            row, column, factor = _changed_entries(before, after)
            known = np.searchsorted(self.columns, column).clip(max=len(self.columns) - 1)
            is_free = self.columns[known] == column if len(self.columns) else np.zeros(len(column), bool)
            for entry in zip(
                place[row[is_free]].tolist(), known[is_free].tolist(), factor[is_free].tolist(), strict=True
            ):
                self.highs.changeCoeff(*entry)
        self._seen_rewrites = len(self.program.rewrites)


def _changed_entries(before: Sparse, after: Sparse) -> tuple[Ints, Ints, Floats]:
    """The row, the column and the new factor of each."""
    if np.array_equal(before.indptr, after.indptr) and np.array_equal(before.indices, after.indices):
        at = np.flatnonzero(before.data != after.data)
        return np.searchsorted(after.indptr, at, side="right") - 1, after.indices[at], after.data[at]
    row, column = (after - before).nonzero()
    return row, column, after[row, column] if len(row) else np.zeros(0)
