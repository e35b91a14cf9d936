"""What a search for the commitment knows so far: its best schedule, its lower bound and its time."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from market.formulation.guess import PriceGuess
from market.formulation.model import Model
from market.losses.meter import LossMeter
from market.lp.linear import Linear
from market.lp.memory import release_free_memory
from market.lp.solver import Solution, SolverError
from market.sced.decisions import Commitment, Dispatch, relative_gap
from market.sced.dispatch import dispatch
from market.scuc.loss_cuts import LossCuts
from network.arrays import Flags, Floats, Ints

WHOLE_WITHIN = 1e-5  # a commitment so near 0 or 1 is whole
_CUT_ROUNDS = 4  # of loss cuts for one schedule; each round quarters the error
_NEAR = 1.3  # times the gap that is wanted
_LARGE = 4000  # open unit-periods, from which prices find the relaxation sooner than the simplex method


@dataclass(frozen=True)
class Incumbent:
    on: Flags
    solution: Solution


def _look_ahead_cost(model: Model) -> Linear:
    """One sum: what the units cost after the day's end."""
    resources, units = model.resources, model.units
    is_after = np.tile(~units.time.is_binding, units.shape[0])
    paid = resources.on[is_after].followed_by(resources.start[is_after])
    paid = paid.followed_by(resources.steps[is_after[units.steps.unit_period]])
    return (model.program.cost[paid.columns] * paid).total()


class Search:
    def __init__(self, model: Model, deadline: float, wanted_gap: float, progress: Callable[[str], None]) -> None:
        self.model, self.deadline, self.wanted_gap, self._progress = model, deadline, wanted_gap, progress
        self.columns = model.resources.on.columns.reshape(model.units.shape)
        self.must_run, self.may_run = model.program.lower[self.columns] > 0, model.program.upper[self.columns] > 0
        self.units, self._whole = model.units, (self.must_run, self.may_run)  # before any narrowing
        self.is_large = bool((self.must_run != self.may_run).sum() > _LARGE)
        self.workable = model.market.workable  # a commitment within any narrowing that keeps each unit's rules
        self.goes_both_ways = np.zeros(len(model.storage.unit_periods), bool)  # only there need storage's mode be whole
        self._uncounted = model.bids.value - _look_ahead_cost(model)
        self.meter = LossMeter(model.market)
        self.loss_cuts: LossCuts | None = None
        self.bound = -np.inf
        self.best: Incumbent | None = None  # by the search's own linear losses
        self.winner: Commitment | None = None  # the cheapest by its dispatch
        self._judged: dict[bytes, set[bytes]] = {}  # commitments, each with the storage directions that it was given
        self.latest: Solution | None = None  # of a relaxation, to round if time runs out

    @property
    def cost(self) -> float:
        return self.best.solution.cost if self.best else np.inf

    @property
    def gap(self) -> float:
        return self.gap_between(self.cost, self.bound)

    def uncounted(self, like: Solution | None = None) -> float:
        """What takes a cost to the gap's divisor: the value of bids comes back, and a look-ahead's cost goes."""
        solution = self.best.solution if self.best else like
        return float(self._uncounted.value(solution.values)[0]) if solution else 0.0

    def gap_between(self, cost: float, bound: float, like: Solution | None = None) -> float:
        """`like` stands in for the best schedule while there is none."""
        return relative_gap(cost, bound, self.uncounted(like)) if np.isfinite(cost) else np.inf

    @property
    def choices(self) -> int:
        return int((self.must_run != self.may_run).sum() + self.goes_both_ways.sum())

    @property
    def is_narrowed(self) -> bool:
        return bool((self.must_run != self._whole[0]).any() or (self.may_run != self._whole[1]).any())

    @property
    def is_proven(self) -> bool:
        return self.gap <= self.wanted_gap + 1e-9

    @property
    def is_near(self) -> bool:
        return self.gap <= _NEAR * self.wanted_gap

    def shares(self, solution: Solution) -> Floats:
        """How far each unit is committed in each period."""
        return solution.values[self.columns]

    def restrict(self, must_run: Flags, may_run: Flags) -> None:
        """Replace any earlier restriction."""
        program, modes = self.model.program, self.model.storage.mode.columns
        program.lower[self.columns], program.upper[self.columns] = must_run, may_run
        program.lower[modes], program.upper[modes] = 0.0, 1.0

    def narrow(self, must_run: Flags, may_run: Flags, workable: Flags, lazy_rows: Ints, waiting_rows: Ints) -> None:
        """Unlike a restriction this lasts, and makes the linear programs smaller. Their costs are then no bounds."""
        self.must_run, self.may_run = must_run | self._whole[0], may_run & self._whole[1]
        self.workable = workable
        self.restrict(self.must_run, self.may_run)
        self.model.narrow(self.must_run, self.may_run, lazy_rows, waiting_rows)

    def widen(self, must_run: Flags, may_run: Flags) -> bool:
        """Take in all commitments between these two. Says whether any was new."""
        must_run, may_run = (must_run & self.must_run) | self._whole[0], (may_run | self.may_run) & self._whole[1]
        if (must_run == self.must_run).all() and (may_run == self.may_run).all():
            return False
        self.narrow(must_run, may_run, self.workable, self.model.solver.rows, self.model.active.rows)
        return True

    def widen_fully(self) -> bool:
        return self.widen(*self._whole)

    def try_out(self, on: Flags, deadline: float) -> None:
        """Dispatch a commitment under every limit, and keep it if it is the cheapest so far."""
        if self.winner and on.tobytes() in self._judged and (on != self.winner.on).any():
            return
        self.restrict(on, on)
        try:
            solution = self.model.solve(deadline, cutoff=self.cost)
            for _ in range(_CUT_ROUNDS):
                if solution.cost >= self.cost or not (self.loss_cuts and self.loss_cuts.add_at(solution)):
                    break
                solution = self.model.solve(deadline, cutoff=self.cost)
        except SolverError:
            return
        if solution.cost < self.cost - 1e-9 * abs(solution.cost):
            self.best = Incumbent(on, solution)

    def try_changing(self, unit: int, pattern: Flags, stage: str) -> bool:
        """Try the best schedule with another pattern for one unit. Says whether that is better."""
        best = self.best
        assert best
        on = best.on.copy()
        on[unit] = pattern
        self.try_out(on, self.deadline)
        if self.best is not best:
            self.report(stage)
        return self.best is not best

    def commitment(self, on: Flags, solution: Solution) -> Commitment:
        model, values = self.model, solution.values
        keys = model.active.tight_keys(values)
        guess = PriceGuess.of(model, solution)
        return Commitment(on, model.storage.direction(values), keys, model.injection_mw(solution), guess=guess)

    def judge(self) -> Dispatch | None:
        """Dispatch the best schedule with its own losses, and keep it if it wins. None if that is no news."""
        if not self.best:
            return None
        candidate, market = self.commitment(self.best.on, self.best.solution), self.model.market
        known = self._judged.setdefault(candidate.on.tobytes(), set())
        if (directions := candidate.storage_direction[self.goes_both_ways].tobytes()) in known:
            return None
        known.add(directions)
        release_free_memory()
        found = dispatch(market, candidate, self._progress)
        if market.has_variable_losses:
            # Whatever the linear losses overstate this schedule's cost by, they may overstate the bound by too.
            self.bound -= max(self.cost - found.total_cost, 0.0)
        if not (self.winner and self.winner.dispatch) or found.total_cost < self.winner.dispatch.total_cost:
            self.winner = replace(candidate, dispatch=found)
        return found

    def report(self, stage: str, cost: float = np.inf, bound: float = -np.inf) -> None:
        cost, bound = min(cost, self.cost), max(bound, self.bound)
        standing = f"best cost {cost:,.0f}, gap {self.gap_between(cost, bound):.2%}"
        if not np.isfinite(cost):
            standing = f"no schedule yet, lower bound {bound:,.0f}" if np.isfinite(bound) else "no schedule yet"
        self._progress(f"{stage}: {standing}, {max(self.deadline - time.monotonic(), 0):,.0f} s left")
