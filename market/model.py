"""The one program behind all three solves. They differ only in the units that they are given."""

from dataclasses import replace

import numpy as np
import pandas as pd

from market.assembly import Market
from market.formulation.balance import Balance
from market.formulation.bids import add_bids
from market.formulation.equal_offers import EqualOffers
from market.formulation.ghg import Cover
from market.formulation.ramps import add_ramps
from market.formulation.reserves import add_reserves
from market.formulation.sites import add_sites
from market.formulation.storage import add_storage
from market.formulation.units import add_units
from market.limits.enforced import Enforced
from market.limits.response import OpenResponse
from market.losses.linearised import Losses
from market.lp.program import Program
from market.lp.solver import FEASIBLE_WITHIN, Solution, Solver
from market.units import Units
from network.arrays import Floats


class Model:
    def __init__(self, market: Market, units: Units, losses: Losses, keys: pd.DataFrame, commits: bool = False) -> None:
        """`keys` are limits to start with. `commits` makes it the commitment solve."""
        self.market, self.units, self.losses = market, units, losses
        self.program = program = Program()
        self.resources = add_units(program, units)
        self.bids = add_bids(program, market)
        self.reserves = add_reserves(program, market, units, self.resources)
        add_ramps(program, units, self.resources, self.reserves.up, self.reserves.down)
        self.storage = add_storage(program, market.inputs, units, self.resources, self.reserves)
        self.sites = add_sites(program, market, self.resources.output, self.bids.injected)
        injected = self.sites.injected
        self.balance = Balance(program, market, injected, losses, commits)
        self.cover = Cover(program, market, self.resources.produced, injected, losses)
        self.enforced = Enforced(program, market, units.may_run, injected, self.reserves.awards)
        if commits:
            self.enforced.response = OpenResponse(program, self.enforced.scenarios, self.resources)
        self.enforced.withdraw(losses.withdrawal_mw)
        self.enforced.add(keys)
        self.equal_offers: EqualOffers | None = None  # the dispatch gives it these
        # Where storage would charge and discharge at once, the way that it keeps: 1, -1, or 0 for either.
        self.storage_direction: Floats = np.zeros(len(self.storage.slots))
        self._solver: Solver | None = None

    @property
    def solver(self) -> Solver:
        if self._solver is None:
            self._solver = Solver(self.program)
        return self._solver

    def site_mw(self, solution: Solution) -> Floats:
        return self.sites.injected.value(solution.values).reshape(len(self.market.hours), -1)

    def relinearise(self, losses: Losses) -> None:
        self.losses = losses
        self.balance.relinearise(losses)
        self.cover.relinearise(losses)
        self.enforced.withdraw(losses.withdrawal_mw)

    def retilt(self, gradient: Floats, solution: Solution) -> None:
        """Change the delivery factors, and the balances' constants so that the solution still satisfies them."""
        self.relinearise(replace(self.losses, gradient=gradient))
        rows = self.balance.rows
        missing_mw = self.program.activity(solution.values)[rows] - self.program.row_lower[rows]
        self.relinearise(replace(self.losses, extra_mw=self.losses.extra_mw + missing_mw))

    def tighten(self, solution: Solution, tolerance_mw: float = FEASIBLE_WITHIN) -> int:
        """Give the solver the rows that a solution violates. Returns their number."""
        lazy = self.solver.activate_violated(solution.values)
        return lazy + self.enforced.add_exceeded(solution.values, tolerance_mw)

    def solve(self, deadline: float = np.inf, nudged: bool = True, cutoff: float = np.inf) -> Solution:
        """The optimum under every limit, with no storage going both ways. It gives up once the cost is `cutoff`."""
        while True:
            solution = self.solver.solve(deadline, nudged)
            if solution.cost >= cutoff:
                return solution
            if self.tighten(solution) or (nudged and self._stop_burning(solution.values)):
                continue
            if not (self.equal_offers and self.equal_offers.add_unequal(solution.values)):
                return solution

    def _stop_burning(self, values: Floats) -> bool:
        mode = self.storage.mode.columns
        burning = self.storage.burning(values) & (self.program.lower[mode] < self.program.upper[mode])
        direction = np.where(self.storage_direction != 0, self.storage_direction, self.storage.direction(values))
        self.program.lower[mode[burning]] = self.program.upper[mode[burning]] = direction[burning] > 0
        return bool(burning.any())
