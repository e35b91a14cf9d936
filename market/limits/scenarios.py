"""What each case changes: the branches that open, the resources that trip and the reserves that are called on."""

import numpy as np
import pandas as pd

from market.assembly import Market
from market.formulation.reserves import is_up
from network.arrays import Flags, Floats, Ints
from network.topology import Topology

_CUTS, _JOINS = "it would cut off a bus", "it joins two islands"


class Scenarios:
    def __init__(self, market: Market, running: Flags) -> None:
        """`running` is resource x hour: those that can trip, and can replace one that does."""
        self.market = market
        inputs, cases = market.inputs, market.network.cases
        self.capacity_mw = market.units.max_mw.clip(min=0) * inputs.resources["responds"].to_numpy(bool)[:, None]
        self.running: Flags | Floats = running  # the commitment solve changes it, also to fractions
        self._site = market.points.resource_site

        offers = inputs.reserve_offers
        deployed = inputs.reserve_products.set_index("product")["deployed"].reindex(offers["product"]).to_numpy(float)
        self.offer_share = np.where(is_up(market), deployed, -deployed)
        self.offer_site = self._site[market.units.names.get_indexer(offers["resource"])]
        hour, product = offers["hour"].to_numpy(int) - 1, offers["product"].to_numpy()
        self._offers = {
            (number, case): np.flatnonzero((product == name) & (hour == number))
            for case, name in cases.products.items()
            for number in range(inputs.hours)
        }
        self._islands: dict[int, Ints] = {}

    def opened(self, topology: Topology, case: int) -> Ints | None:
        """The branches that open, or None if the case is skipped."""
        cases = self.market.network.cases
        if case in cases.lost_branches:
            return topology.outages.opens.get(case)
        lost = np.array([case - cases.first_branch] if case >= cases.first_branch else [], int)
        return None if topology.outages.is_bridge[lost].any() else lost[topology.carrying[lost]]

    def trips(self, hour: int, case: int) -> tuple[Ints, Floats] | None:
        """Where what trips stands in the state, and what a MW of each moves at every site.

        None if nothing can replace it.
        """
        market, grid = self.market, self.market.network.grid
        first_point = len(grid.branches) + len(grid.buses)
        if (line := market.network.cases.lost_dc_lines.get(case)) is not None:
            stopped = -np.eye(1, market.site_count, market.dc_line_sites[line])
            return np.array([first_point + len(market.points) + line]), stopped
        lost = market.network.cases.lost_resources.get(case, np.zeros(0, int))
        if not len(lost):
            return lost, np.zeros((0, market.site_count))
        island = self.island(hour)
        response_mw = self.capacity_mw[:, hour] * self.running[:, hour]
        response_mw[lost] = 0.0
        moves = np.zeros((len(lost), market.site_count))
        for move, unit in zip(moves, lost, strict=True):
            pickup_mw = np.bincount(self._site, response_mw * (island == island[unit]), market.site_count)
            if pickup_mw.any():
                move += pickup_mw / pickup_mw.sum()
                move[self._site[unit]] -= 1.0
            elif self.running[unit, hour]:
                return None
        return first_point + market.points.resources[lost], moves

    def deployed(self, hour: int, case: int) -> Ints:
        """The reserve offers that the case calls on."""
        return self._offers.get((hour, case), np.zeros(0, int))

    def skipped(self, named: Ints) -> pd.DataFrame:
        """Each case that is skipped, its first such hour, and whether a constraint names it (`named`, by hour)."""
        network, found = self.market.network, []
        for topology in network.topologies:
            cases = np.union1d(topology.outages.skipped, named[topology.hours]).astype(int)
            cutting = [case for case in cases if self.opened(topology, case) is None]
            found += [
                (topology.hours[0], case, _JOINS if case in network.cases.lost_dc_lines else _CUTS) for case in cutting
            ]
        for case in network.cases.lost_resources:
            lacking = [hour for hour in range(len(named)) if self.trips(hour, case) is None]
            found += [(hour, case, "no other resource responds") for hour in lacking]
        table = pd.DataFrame(sorted(found), columns=["hour", "case", "reason"]).astype({"hour": int, "case": int})
        return table.assign(is_named=np.isin(table["case"], named)).drop_duplicates("case", ignore_index=True)

    def island(self, number: int) -> Ints:
        """By resource: the one that holds most of it."""
        if number not in self._islands:
            hour = self.market.hours[number]
            shares = hour.sites.spread[self._site] @ hour.reference.members.T
            self._islands[number] = shares.toarray().round(9).argmax(axis=1)
        return self._islands[number]
