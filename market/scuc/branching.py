"""HiGHS's branch and bound, on the whole commitment or on a part of it."""

import time
from typing import Any

import highspy
import numpy as np

from market.lp.program import Role
from market.lp.signals import held_signals
from market.lp.solver import OutOfTime, Solver, Status
from market.scuc.search import Search
from network.arrays import Flags

_REPORT_EVERY_S = 5.0
_JUST_INSIDE = 0.99  # of the gap, since a better schedule also shrinks its divisor
_HEURISTICS = "rins", "rens", "root_reduced_cost", "feasibility_jump"
_ENDED_WELL = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt)


def cut_at_the_root(search: Search) -> None:
    """Raise the bound by HiGHS's cuts alone. Its heuristics would solve a large program many times over first."""
    effort: dict[str, Any] = {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
    branch(
        search,
        search.must_run,
        search.may_run,
        "cuts",
        is_lean=True,
        mip_max_nodes=1,
        mip_heuristic_effort=0.0,
        **effort,
    )


def branch(
    search: Search,
    must_run: Flags,
    may_run: Flags,
    stage: str,
    aim: float = 1.0,
    is_lean: bool = False,
    **options: object,
) -> bool:
    """One search with the limits known so far. Says whether it saw them all, so that a repeat would find no more.

    A lean search has only the lazy rows that have been needed, so what it finds may break a unit's rules.
    """
    model, program, modes = search.model, search.model.program, search.model.storage.mode.columns
    is_whole = (must_run == search.must_run).all() and (may_run == search.may_run).all() and not search.is_narrowed
    known = len(program.row_lower), search.goes_both_ways.sum()
    search.restrict(must_run, may_run)
    if is_lean:
        solver = Solver(program, model.solver.rows, model.active.rows)
    else:
        solver = Solver(program, np.r_[np.flatnonzero(program.row_role == Role.LAZY), model.solver.rows])
    solver.sync()
    whole = np.flatnonzero(np.isin(solver.columns, np.r_[search.columns.ravel(), modes[search.goes_both_ways]]))
    kinds = np.full(len(whole), highspy.HighsVarType.kInteger)
    solver.highs.changeColsIntegrality(len(whole), whole.astype(np.int32), kinds)
    # HiGHS's relative gap would count the value of bids.
    scale = abs(search.cost + search.uncounted()) if search.best else 0.0
    solver.set_options(
        mip_rel_gap=0.0, mip_abs_gap=max(_JUST_INSIDE * aim * search.wanted_gap * scale, 1e-6), **options
    )
    if search.best:
        start = program.padded(search.best.solution.values)
        start[modes] = model.storage.direction(start) > 0
        every = np.arange(len(solver.columns), dtype=np.int32)
        solver.highs.setSolution(len(every), every, start[solver.columns])

    with held_signals() as signals:
        _watch(search, solver, stage, is_whole, signals)
        status, info = solver.run(search.deadline), solver.highs.getInfo()
    # After an error HiGHS reports a bound of zero.
    if is_whole and info.valid and status in (_ENDED_WELL if len(whole) else (Status.kOptimal,)):
        search.bound = max(search.bound, info.mip_dual_bound if len(whole) else info.objective_function_value)
    if info.valid and info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        found = solver.solution()
        if found.cost < search.cost - 1e-9 * abs(found.cost):
            search.goes_both_ways |= model.storage.charges_and_discharges(found.values)
            model.storage_direction = model.storage.direction(found.values)
            # A better schedule is worth the moment that it takes to secure, even past the deadline.
            search.try_out(search.shares(found) > 0.5, np.inf)
    search.report(stage)
    if status == Status.kTimeLimit:
        raise OutOfTime
    return known == (len(program.row_lower), search.goes_both_ways.sum())


def _watch(search: Search, solver: Solver, stage: str, is_whole: bool, signals: list[int]) -> None:
    """Show progress, and stop as soon as any bound, this search's or an earlier one's, proves the gap."""
    reported = time.monotonic()

    def look(event: Any) -> None:
        nonlocal reported
        cost, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound if is_whole else -np.inf
        if signals or search.gap_between(cost, max(bound, search.bound)) <= 0.999 * search.wanted_gap:
            event.interrupt()
        if time.monotonic() > reported + _REPORT_EVERY_S:
            reported = time.monotonic()
            search.report(stage, cost, bound)

    solver.highs.cbMipInterrupt.subscribe(look)
