"""Who replaces a unit that trips, while the commitment is still open.

Each responder takes its capacity times one fraction, if it is on. That product of a commitment and a fraction is
written with McCormick's inequalities, which are exact wherever the commitment is whole.
"""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from market.formulation.units import UnitVariables, obligations
from market.limits.scenarios import Scenarios
from market.lp.linear import Linear
from market.lp.program import Program, Role
from network.arrays import Floats, Ints, Sparse


class OpenResponse:
    def __init__(self, program: Program, scenarios: Scenarios, units: UnitVariables) -> None:
        self._program, self._scenarios, self._market, self._units = program, scenarios, scenarios.market, units
        self._must_run, self._may_run = obligations(self._market.units)
        self._pickups: dict[tuple[int, int], tuple[Linear, Linear]] = {}

    def follow(self, values: Floats) -> None:
        """Let the contingency analysis see a solution's commitments."""
        self._scenarios.running = self._units.on.value(values).reshape(self._must_run.shape).round(5)

    def correction(self, keys: pd.DataFrame, factors: Sparse) -> Linear:
        """What to add to new limit rows, which assume the present responders, so that they hold for any."""
        market, sites = self._market, self._market.site_count
        total = self._program.constant(np.zeros(len(keys)))
        tripping = keys[keys["case"].isin(list(market.network.cases.lost_resources))]
        for (hour, case), rows in tripping.groupby(["hour", "case"]):
            lost, trips = market.network.cases.lost_resources[case], self._scenarios.trips(hour, case)
            assert trips is not None
            if (hour, case) not in self._pickups:
                self._pickups[hour, case] = self._pickup(hour, lost)
            moved, is_skipped = self._pickups[hour, case]
            assumed = self._units.output[lost * len(market.hours) + hour].combined(sp.csr_array(trips[1].T))
            at_sites = factors[rows.index.to_numpy()][:, hour * sites : (hour + 1) * sites]
            widest_mw = abs(at_sites).max(axis=1).toarray() * 2 * self._greatest_injection_mw(hour)
            change = (moved - assumed).combined(at_sites) - widest_mw * is_skipped[np.zeros(len(rows), int)]
            total += change.summed(rows.index.to_numpy(), len(keys))
        return total

    def _pickup(self, hour: int, lost: Ints) -> tuple[Linear, Linear]:
        """What the trip moves at each site, and one sum that can reach 1 only if no responder is on."""
        program, market, hours = self._program, self._market, len(self._market.hours)
        island, site = self._scenarios.island(hour), market.points.resource_site
        capacity_mw = self._scenarios.capacity_mw[:, hour] * self._may_run[:, hour]
        capacity_mw[lost] = 0.0
        moved, is_skipped = program.constant(np.zeros(market.site_count)), program.constant(0.0)
        for each in np.unique(island[lost]):
            tripped, others = lost[island[lost] == each], np.flatnonzero((island == each) & (capacity_mw > 0))
            on, output = self._units.on[others * hours + hour], self._units.output[tripped * hours + hour]
            size_mw, to_all = capacity_mw[others], np.zeros(len(others), int)
            low_mw = market.units.min_mw[tripped, hour].clip(max=0).sum()
            high_mw = market.units.top_mw[tripped, hour].clip(min=0).sum()
            least_mw = size_mw[self._must_run[others, hour]].sum() or size_mw.min(initial=np.inf)
            low, high = low_mw / least_mw, high_mw / least_mw

            fraction = program.add_variables(low, high)[to_all]
            taken = program.add_variables(np.full(len(others), low), high)  # as a share of each one's capacity
            program.at_most(taken - high * on, role=Role.LAZY)
            program.at_most(low * on - taken, role=Role.LAZY)
            program.at_most(taken - fraction - low * on, -low, Role.LAZY)
            program.at_most(fraction - taken + high * on, high, Role.LAZY)

            alone = program.add_variables(0.0, 1.0)
            program.at_most(alone[to_all] + on, 1.0)
            unreplaced = output.summed(np.zeros(len(tripped), int), 1) - (size_mw * taken).summed(to_all, 1)
            program.at_most(unreplaced - high_mw * alone)
            program.at_most(low_mw * alone - unreplaced)
            program.at_most(alone - self._units.on[tripped * hours + hour].summed(np.zeros(len(tripped), int), 1))
            moved += (size_mw * taken).summed(site[others], len(moved)) - output.summed(site[tripped], len(moved))
            is_skipped += alone
        return moved, is_skipped

    def _greatest_injection_mw(self, hour: int) -> float:
        """More than can flow anywhere, which frees the limits of a case that is skipped."""
        market = self._market
        offered_mw = abs(market.units.top_mw[:, hour]).sum() + market.inputs.bids.query("hour == @hour + 1")["mw"].sum()
        return float(offered_mw + abs(market.hours[hour].demand_mw).sum())
