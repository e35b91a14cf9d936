"""Keep a large market's linear programs to the commitments that prices leave in doubt, and bound the whole by prices.

A narrowed program's cost bounds nothing. The bound comes from the Lagrangian relaxation (formulation.md, eq. 35): the
rows that tie participants together are paid for at their prices instead of being held. What remains falls apart by
participant, so it is quick to solve with every commitment open and every other rule in force. Any prices will do.
"""

import numpy as np

from market.lp.solver import Solution, Solver, SolverError
from market.scuc.ascent import Ascent
from market.scuc.dive import rounded_up
from market.scuc.search import WHOLE_WITHIN, Search
from network.arrays import Floats

_SURE_WITHIN = 0.01  # of off or on
# A narrowed program's own prices are extreme wherever it lacks a unit, so the first step toward them is short.
_FIRST_STEP, _LONGEST_STEP = 0.4, 0.8


class Narrowing:
    def __init__(self, search: Search) -> None:
        """Narrows the search, and gives it a bound. Like the first linear program, this has no deadline."""
        self._search, model = search, search.model
        self._duals, shares = Ascent(model, search.meter).run(lambda number: search.report(f"prices, round {number}"))
        self._step = _FIRST_STEP
        self._own_rows = np.zeros(0, int)  # those that the participants' programs have needed so far
        # These answers keep ramps and daily limits, which the smoothed ones do not.
        answered = self._answers_at(self._duals, np.inf)
        likely = rounded_up(search, np.where(shares > _SURE_WITHIN, shares, 0.0))
        must_run, may_run = likely & (shares > 1 - _SURE_WITHIN), likely
        if answered is not None:
            must_run, may_run = must_run & (answered > 1 - WHOLE_WITHIN), may_run | (answered > WHOLE_WITHIN)
        unpriced = model.active.rows[self._duals[model.active.rows] == 0]
        search.narrow(must_run, may_run, likely, self._own_rows, unpriced)
        model.solver.start_at(model.shared_rows, self._duals)

    def widen(self, relaxed: Solution) -> bool:
        """Open the commitments that units would change at prices nearer the program's. Says whether there were any."""
        search, program = self._search, self._search.model.program
        known, found = program.padded_duals(self._duals), program.padded_duals(relaxed.duals)
        duals, bound = known + self._step * (found - known) if np.isfinite(search.bound) else found, search.bound
        answered = self._answers_at(duals, search.deadline)
        self._step = min(self._step * 2, _LONGEST_STEP) if search.bound > bound else self._step / 2
        return answered is not None and search.widen(answered > 1 - WHOLE_WITHIN, answered > WHOLE_WITHIN)

    def _answers_at(self, duals: Floats, deadline: float) -> Floats | None:
        """Raise the bound if these prices do. Returns each unit's best commitment at them, if they bound anything."""
        search, model, modes = self._search, self._search.model, self._search.model.storage.mode.columns
        program = model.program.with_rows_priced(model.shared_rows, duals)
        program.lower[search.columns], program.upper[search.columns] = search.units.obligations()
        program.lower[modes], program.upper[modes] = 0.0, 1.0
        solver = Solver(program, self._own_rows)
        try:
            solution = solver.solve(deadline)
            while solver.activate_violated(solution.values):
                solution = solver.solve(deadline)
        except SolverError:  # a price is above what a shortage costs
            return None
        self._own_rows = solver.rows
        if solution.cost > search.bound:
            search.bound, self._duals = solution.cost, duals
        return search.shares(solution)
