"""What each case changes: the branches that open, the resources that trip and the reserves that are called on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.formulation.reserves import is_up, of_products
from network.arrays import Flags, Floats, Ints
from network.screening import lodf
from network.topology import Topology

_MOST_REMEMBERED = 5 * 10**6  # LODFs


class Trips(NamedTuple):
    in_state: Ints  # where the MW of each resource or DC line that trips stands in the state
    moves: Floats  # what one such MW moves at every injection


class Scenarios:
    def __init__(self, market: Market, running: Flags) -> None:
        """`running` is resource x period: those that can trip, and can replace one that does."""
        self.market = market
        inputs, cases = market.inputs, market.network.cases
        self.capacity_mw = market.units.max_mw.clip(min=0) * inputs.resources["responds"].to_numpy(bool)[:, None]
        self.running: Flags | Floats = running  # the SCUC changes it, also to fractions
        self._injection = market.nodes.resource_injection

        offers = inputs.reserve_offers
        deployed = of_products(market, "deployed").astype(float)
        self.offer_share = np.where(is_up(market), deployed, -deployed)
        self.offer_injection = self._injection[market.units.names.get_indexer(offers["resource"])]
        period, product = period_of(offers), offers["product"].to_numpy()
        self._offers = {
            (number, case): np.flatnonzero((product == name) & (period == number))
            for case, name in cases.products.items()
            for number in range(len(inputs.periods))
        }
        self._islands: dict[int, Ints] = {}

    def opened(self, topology: Topology, case: int) -> Ints | None:
        """The branches that open, or None if the case is skipped."""
        cases = self.market.network.cases
        if case in cases.lost_branches:
            return topology.outages.opens.get(case)
        lost = np.array([case - cases.first_branch] if case >= cases.first_branch else [], int)
        return None if topology.outages.is_bridge[lost].any() else lost[topology.carrying[lost]]

    @staticmethod
    def lodf(topology: Topology, lost: Ints) -> Floats:
        """Kept for the outages that come up again and again."""
        known = topology.dc.remembered
        if (key := lost.tobytes()) not in known:
            if len(known) * len(topology.carrying) > _MOST_REMEMBERED:
                known.clear()
            known[key] = lodf(topology.dc, lost)
        return known[key]

    def trips(self, period: int, case: int) -> Trips | None:
        """None if nothing can replace what trips."""
        market, grid = self.market, self.market.network.grid
        first_node = len(grid.branches) + len(grid.buses)
        if (line := market.network.cases.lost_dc_lines.get(case)) is not None:
            stopped = -np.eye(1, market.injection_count, market.dc_line_injections[line])
            return Trips(np.array([first_node + len(market.nodes) + line]), stopped)
        lost = market.network.cases.lost_resources.get(case, np.zeros(0, int))
        if not len(lost):
            return Trips(lost, np.zeros((0, market.injection_count)))
        island = self.island(period)
        response_mw = self.capacity_mw[:, period] * self.running[:, period]
        response_mw[lost] = 0.0
        moves = np.zeros((len(lost), market.injection_count))
        for move, unit in zip(moves, lost, strict=True):
            pickup_mw = np.bincount(self._injection, response_mw * (island == island[unit]), market.injection_count)
            if pickup_mw.any():
                move += pickup_mw / pickup_mw.sum()
                move[self._injection[unit]] -= 1.0
            elif self.running[unit, period]:
                return None
        return Trips(first_node + market.nodes.resources[lost], moves)

    def deployed(self, period: int, case: int) -> Ints:
        """The reserve offers that the case calls on."""
        return self._offers.get((period, case), np.zeros(0, int))

    def skipped(self, named: Ints) -> pd.DataFrame:
        """Each case that is skipped, its first such period, and whether a constraint names it (`named`, by period)."""
        network, found = self.market.network, []
        for topology in network.topologies:
            cases = np.union1d(topology.outages.skipped, named[topology.periods]).astype(int)
            for case in (case for case in cases if self.opened(topology, case) is None):
                reason = "it joins two islands" if case in network.cases.lost_dc_lines else "it would cut off a bus"
                found.append((topology.periods[0], case, reason))
        for case in network.cases.lost_resources:
            lacking = [period for period in range(len(named)) if self.trips(period, case) is None]
            found += [(period, case, "no other resource responds") for period in lacking]
        table = pd.DataFrame(sorted(found), columns=["period", "case", "reason"]).astype({"period": int, "case": int})
        return table.assign(is_named=np.isin(table["case"], named)).drop_duplicates("case", ignore_index=True)

    def island(self, number: int) -> Ints:
        """By resource: the one that holds most of it."""
        if number not in self._islands:
            period = self.market.periods[number]
            shares = period.injections.spread[self._injection] @ period.reference.members.T
            self._islands[number] = shares.toarray().round(9).argmax(axis=1)
        return self._islands[number]
