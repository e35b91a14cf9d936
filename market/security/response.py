"""Who replaces a unit that trips, while the commitment is still open (formulation.md, eq. 26).

Each responder takes its capacity times one fraction, if it is on. That product of a commitment and a fraction is
written with McCormick's inequalities, which are exact wherever the commitment is whole.
"""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from inputs.periods import period_of
from market.formulation.units import UnitVariables
from market.lp.linear import Linear
from market.lp.program import Program, Role
from market.security.scenarios import Scenarios
from network.arrays import Floats, Ints, Sparse


class OpenResponse:
    def __init__(self, program: Program, scenarios: Scenarios, units: UnitVariables) -> None:
        self._program, self._scenarios, self._market, self._units = program, scenarios, scenarios.market, units
        self._must_run, self._may_run = self._market.units.obligations()
        self._pickups: dict[tuple[int, int], tuple[Linear, Linear]] = {}

    def follow(self, values: Floats) -> None:
        """Let the contingency analysis see a solution's commitments."""
        self._scenarios.running = self._units.on.value(values).reshape(self._must_run.shape).round(5)

    def correction(self, keys: pd.DataFrame, factors: Sparse) -> Linear:
        """What to add to new limit rows, which assume the present responders, so that they hold for any."""
        market, injections = self._market, self._market.injection_count
        total = self._program.constant(np.zeros(len(keys)))
        tripping = keys[keys["case"].isin(list(market.network.cases.lost_resources))]
        for (period, case), rows in tripping.groupby(["period", "case"]):
            lost, trips = market.network.cases.lost_resources[case], self._scenarios.trips(period, case)
            assert trips is not None
            if (period, case) not in self._pickups:
                self._pickups[period, case] = self._pickup(period, lost)
            moved, is_skipped = self._pickups[period, case]
            assumed = self._units.output[lost * len(market.periods) + period].combined(sp.csr_array(trips.moves.T))
            at_injections = factors[rows.index.to_numpy()][:, period * injections : (period + 1) * injections]
            widest_mw = abs(at_injections).max(axis=1).toarray() * 2 * self._greatest_injection_mw(period)
            change = (moved - assumed).combined(at_injections) - widest_mw * is_skipped[np.zeros(len(rows), int)]
            total += change.summed(rows.index.to_numpy(), len(keys))
        return total

    def _pickup(self, period: int, lost: Ints) -> tuple[Linear, Linear]:
        """What the trip moves at each injection, and one sum that can reach 1 only if no responder is on."""
        program, market, periods = self._program, self._market, len(self._market.periods)
        island, injection = self._scenarios.island(period), market.nodes.resource_injection
        capacity_mw = self._scenarios.capacity_mw[:, period] * self._may_run[:, period]
        capacity_mw[lost] = 0.0
        moved, is_skipped = program.constant(np.zeros(market.injection_count)), program.constant(0.0)
        for each in np.unique(island[lost]):
            tripped, others = lost[island[lost] == each], np.flatnonzero((island == each) & (capacity_mw > 0))
            on, output = self._units.on[others * periods + period], self._units.output[tripped * periods + period]
            size_mw, to_all = capacity_mw[others], np.zeros(len(others), int)
            low_mw = market.units.min_mw[tripped, period].clip(max=0).sum()
            high_mw = market.units.top_mw[tripped, period].clip(min=0).sum()
            least_mw = size_mw[self._must_run[others, period]].sum() or size_mw.min(initial=np.inf)
            low, high = low_mw / least_mw, high_mw / least_mw

            fraction = program.add_variables("fraction", low, high)[to_all]
            taken = program.add_variables("taken", np.full(len(others), low), high)  # as a share of its capacity
            program.at_most("trip_response", taken - high * on, role=Role.LAZY)
            program.at_most("trip_response", low * on - taken, role=Role.LAZY)
            program.at_most("trip_response", taken - fraction - low * on, -low, Role.LAZY)
            program.at_most("trip_response", fraction - taken + high * on, high, Role.LAZY)

            alone, pickup = program.add_variables("alone", 0.0, 1.0), size_mw * taken
            program.at_most("trip_response", alone[to_all] + on, 1.0)
            program.at_most("trip_response", output.total() - pickup.total() - high_mw * alone)
            program.at_most("trip_response", low_mw * alone - output.total() + pickup.total())
            program.at_most("trip_response", alone - self._units.on[tripped * periods + period].total())
            moved += pickup.summed(injection[others], len(moved)) - output.summed(injection[tripped], len(moved))
            is_skipped += alone
        return moved, is_skipped

    def _greatest_injection_mw(self, period: int) -> float:
        """More than can flow anywhere, which frees the limits of a case that is skipped."""
        market, bids = self._market, self._market.inputs.bids
        offered_mw = abs(market.units.top_mw[:, period]).sum() + bids["mw"][period_of(bids) == period].sum()
        return float(offered_mw + abs(market.periods[period].demand_mw).sum())
