"""The one program behind the SCUC, the SCED and the pricing solve. They differ in the units that they are given."""

from dataclasses import replace

import numpy as np
import pandas as pd

from market.day.assembly import Market
from market.fleet.units import Units
from market.formulation.balance import Balance
from market.formulation.bids import add_bids
from market.formulation.equal_offers import EqualOffers
from market.formulation.ghg import GhgAttribution
from market.formulation.injections import add_injections
from market.formulation.ramps import add_ramps
from market.formulation.reserves import add_reserves
from market.formulation.storage import add_storage
from market.formulation.units import add_units
from market.losses.linearised import Losses
from market.lp.program import Program
from market.lp.solver import Solution, Solver
from market.security.active import ActiveConstraints
from market.security.response import OpenResponse
from network.arrays import Flags, Floats, Ints


class Model:
    def __init__(self, market: Market, units: Units, losses: Losses, keys: pd.DataFrame, commits: bool = False) -> None:
        """`keys` are limits to start with. `commits` makes it the SCUC."""
        self.market, self.units, self.losses = market, units, losses
        self.program = program = Program()
        self.resources = add_units(program, units)
        self.bids = add_bids(program, market)
        self.reserves = add_reserves(program, market, units, self.resources)
        add_ramps(program, units, self.resources, self.reserves.up, self.reserves.down)
        self.storage = add_storage(program, market.inputs, units, self.resources, self.reserves)
        self.injections = add_injections(program, market, self.resources.output, self.bids.injected)
        injected = self.injections.injected
        self.balance = Balance(program, market, injected, losses, commits)
        self.ghg = GhgAttribution(program, market, self.resources.produced, injected, losses)
        self.active = ActiveConstraints(program, market, units.may_run, injected, self.reserves.awards)
        if commits:
            self.active.response = OpenResponse(program, self.active.scenarios, self.resources)
        self.active.withdraw(losses.withdrawal_mw)
        self.active.add(keys)
        self.equal_offers: EqualOffers | None = None  # the dispatch gives it these
        # Where storage would charge and discharge at once, the way that it keeps: 1, -1, or 0 for either.
        self.storage_direction: Floats = np.zeros(len(self.storage.unit_periods))
        # The periods whose results are kept, and those that have a say in them. A real-time run has fewer than all.
        self.binding = self.priced = np.arange(len(market.periods))
        self._periods = list(market.periods)
        self._solver: Solver | None = None

    @property
    def solver(self) -> Solver:
        if self._solver is None:
            self._solver = Solver(self.program)
        return self._solver

    @property
    def shared_rows(self) -> Ints:
        """Those that tie participants together. Their duals are the market's prices."""
        return np.r_[self.balance.rows, self.balance.loss_cuts, self.ghg.rows, self.active.rows, self.reserves.rows]

    def narrow(self, must_run: Flags, may_run: Flags, lazy_rows: Ints, waiting_rows: Ints) -> None:
        """Solve from now on without the columns and rows that these commitments settle."""
        self.units, before = replace(self.units, must_run=must_run, may_run=may_run), self._solver
        self._solver = Solver(self.program, lazy_rows, waiting_rows)
        self._solver.start_near(before)

    def injection_mw(self, solution: Solution) -> Floats:
        return self.injections.injected.value(solution.values).reshape(len(self.market.periods), -1)

    def relinearise(self, losses: Losses) -> None:
        """Real time may also have put other fixed flows into the market's periods."""
        periods = list(self.market.periods)
        is_replaced = np.array([new is not old for new, old in zip(periods, self._periods, strict=True)])
        self.balance.relinearise(losses, np.flatnonzero(losses.differs_from(self.losses) | is_replaced))
        self.losses, self._periods = losses, periods
        self.ghg.relinearise(losses)
        self.active.withdraw(losses.withdrawal_mw)

    def update_loss_factors(self, gradient: Floats, solution: Solution) -> None:
        """Change the delivery factors, and the balances' constants so that the solution still satisfies them."""
        self.relinearise(replace(self.losses, gradient=gradient))
        rows = self.balance.rows
        missing_mw = self.program.activity(solution.values)[rows] - self.program.row_lower[rows]
        self.relinearise(replace(self.losses, extra_mw=self.losses.extra_mw + missing_mw))

    def tighten(self, solution: Solution) -> int:
        """Give the solver the rows that a solution violates. Returns their number."""
        lazy = self.solver.activate_violated(solution.values)
        return lazy + self.active.add_exceeded(solution.values)

    def solve(self, deadline: float = np.inf, break_ties: bool = True, cutoff: float = np.inf) -> Solution:
        """The optimum under every limit, with no storage going both ways. It gives up once the cost is `cutoff`."""
        while True:
            solution = self.solver.solve(deadline, break_ties)
            if solution.cost >= cutoff:
                return solution
            if self.tighten(solution) or (break_ties and self._keep_storage_one_way(solution.values)):
                continue
            if not (break_ties and self.equal_offers and self.equal_offers.add_unequal(solution.values)):
                return solution

    def _keep_storage_one_way(self, values: Floats) -> bool:
        mode = self.storage.mode.columns
        both_ways = self.storage.charges_and_discharges(values) & (self.program.lower[mode] < self.program.upper[mode])
        if not both_ways.any():
            return False
        direction = np.where(self.storage_direction != 0, self.storage_direction, self.storage.direction(values))
        self.program.lower[mode[both_ways]] = self.program.upper[mode[both_ways]] = direction[both_ways] > 0
        return True
