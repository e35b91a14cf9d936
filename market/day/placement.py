"""Build each period's map from schedules to the network: weights, dead buses, references and controlled flows."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from inputs.day import DayInputs
from inputs.periods import period_of
from market.day.nodes import PricingNodes
from market.day.period import Footprint, PeriodNetwork
from market.fleet.units import Units
from network.arrays import Flags, Floats, Ints, Sparse, incidence, sparse
from network.graph import nearest_live
from network.reference import choose_reference, group_members, shares
from network.supply import live_buses
from network.topology import DayNetwork


class Placement:
    """`area` numbers each bus's balancing area, and is None where the market has a single balance."""

    def __init__(
        self,
        inputs: DayInputs,
        network: DayNetwork,
        nodes: PricingNodes,
        area: Ints | None,
        areas: pd.Index,
        units: Units,
        weights: pd.DataFrame,
        unscheduled: pd.DataFrame,
    ) -> None:
        self._inputs, self._network, self._nodes, self._area = inputs, network, nodes, area
        self._area_count, self._node_area = len(areas), areas.get_indexer(nodes.area)
        self._buses = len(network.grid.buses)
        self._weighted = weighted = self._by_weights(weights)
        imports = inputs.bids[(inputs.bids["sink"] == "") & ~inputs.bids["virtual"]]
        supplies = self._by_node(imports, "source") > 0
        supplies[:, nodes.resources] = (units.may_run & ((units.top_mw > 0) | (units.min_mw < 0))).T
        periods = range(len(inputs.periods))
        island = [network.topology(period).dc.island for period in periods]
        live = [live_buses(network.grid, island[period], weighted[period][supplies[period]]) for period in periods]
        islands, balance_areas = list(map(group_members, island, live)), list(map(self._balance_areas, island, live))
        # Every period gets as many balances and balance areas as any has, so that arrays over the day are regular.
        most_islands, most_areas = (max(members.shape[0] for members in each) for each in (islands, balance_areas))
        self._groups = [
            (own, _padded(members, most_areas), self._balances(own, parts, most_islands))
            for own, members, parts in zip(live, balance_areas, islands, strict=True)
        ]
        self._demand_mw = self._by_node(inputs.demand, "location")
        self._looped_mw = self._by_node(unscheduled, "source") - self._by_node(unscheduled, "sink")

    def period(self, number: int, network_of: int) -> PeriodNetwork:
        """One period's weights and MW, on the branches and live buses of the same or another."""
        own = self._demand_mw[number], self._looped_mw[number]
        topologies = self._network.topology_of_period
        controls_of = number if topologies[number] == topologies[network_of] else network_of
        return self._period(controls_of, self._weighted[number], *self._groups[network_of], *own)

    def _by_weights(self, weights: pd.DataFrame) -> list[Sparse]:
        """For each period, node x bus."""
        nodes, buses = self._nodes, np.arange(self._buses)
        location, bus = nodes.find(weights["location"]), nodes.find(weights["bus"])
        period, weight = period_of(weights), weights["weight"].to_numpy()
        shape = len(nodes), self._buses
        own = sparse(buses, buses, 1.0, shape)
        return [
            (own + sparse(location[now], bus[now], weight[now], shape))[nodes.root]
            for now in ((period == each) & (weight > 0) for each in range(len(self._inputs.periods)))
        ]

    def _by_node(self, table: pd.DataFrame, column: str) -> Floats:
        """Period x node: the table's MW."""
        place = period_of(table), self._nodes.find(table[column])
        return sparse(*place, table["mw"].to_numpy(float), (len(self._inputs.periods), len(self._nodes))).toarray()

    def _balance_areas(self, island: Ints, live: Flags) -> Sparse:
        return group_members(island if self._area is None else island * (self._area.max() + 1) + self._area, live)

    def _period(
        self,
        period: int,
        weighted: Sparse,
        live: Flags,
        balance_areas: Sparse,
        balances: Sparse,
        demand: Floats,
        looped: Floats,
    ) -> PeriodNetwork:
        """`demand` and `looped` are MW by node."""
        grid, nodes, topology = self._network.grid, self._nodes, self._network.topology(period)
        buses = np.arange(self._buses)
        priced_as = nearest_live(grid, live)
        spread = weighted @ sparse(buses, priced_as, 1.0, (self._buses,) * 2)
        demand_mw, live_share = demand @ weighted, weighted @ live.astype(float)

        islands = group_members(topology.dc.island, live)
        is_external = self._network.is_external
        reference = choose_reference(grid, self._inputs.settings.reference, islands, demand_mw, is_external)
        load = choose_reference(grid, "load", islands, demand_mw, is_external)
        area_load = shares(balance_areas, demand_mw, grid.buses["load_mw"].to_numpy(), reference.weights)

        scheduled = sp.hstack([spread, nodes.within[:, self._buses :]], format="csr")
        branch, share, offset_mw = self._controls(period, scheduled)
        carried = -topology.dc.incidence[branch]
        width = len(topology.carrying) + self._buses
        on_branch = sparse(np.arange(len(branch)), branch, 1.0, (len(branch), width))
        no_dc_flow = sp.csr_array((len(nodes), len(grid.dc_lines)))
        direct = sp.hstack([share @ on_branch, scheduled, no_dc_flow], format="csr")
        named = Footprint(spread, (spread + share @ carried).tocsr(), direct, self._node_area)
        injections = _with_extras(named[nodes.injections], self._extras(balance_areas, area_load), len(grid.dc_lines))

        fixed_mw = -demand * live_share
        fixed_direct_mw = fixed_mw @ direct
        fixed_direct_mw[branch] += offset_mw
        unscheduled_mw = looped @ spread
        return PeriodNetwork(
            topology,
            priced_as,
            live_share,
            named,
            injections,
            reference,
            load,
            balance_areas,
            balances,
            self._area_count,
            demand_mw,
            demand * live_share,
            unscheduled_mw,
            unscheduled_mw - demand_mw * live + fixed_direct_mw[branch] @ carried,
            fixed_direct_mw,
        )

    def _controls(self, period: int, scheduled: Sparse) -> tuple[Ints, Sparse, Floats]:
        """The branches held in this period, node x branch shares, and their fixed MW."""
        rows, branch = self._inputs.controlled_flows, self._network.controlled
        topology = self._network.topology(period)
        held = (period_of(rows) == period) & topology.carrying[branch] & ~topology.dc.closed[branch]
        rows = rows[held]
        location = self._nodes.find(rows["location"])
        shape = len(self._nodes), len(rows)
        share = np.where(location >= 0, rows["share"], 0.0)
        picked = sparse(np.maximum(location, 0), np.arange(len(rows)), share, shape)
        return branch[held], scheduled @ picked, (rows["offset_mw"] + rows["election_mw"]).to_numpy(float)

    def _extras(self, balance_areas: Sparse, area_load: Floats) -> Sparse:
        """The injections that are at no node: DC lines, the demand perturbation, and shortfalls."""
        lines = self._network.grid.dc_lines
        carried = -incidence(lines["from_bus"].to_numpy(int), lines["to_bus"].to_numpy(int), self._buses)
        evenly = ~self._network.grid.buses["is_internal"].to_numpy() / self._buses
        return sp.vstack([carried, balance_areas.multiply(evenly), balance_areas.multiply(area_load)], format="csr")

    def _balances(self, live: Flags, islands: Sparse, most_islands: int) -> Sparse:
        if self._area is None:
            return _padded(islands, most_islands)
        shape = self._area.max() + 1, self._buses
        areas = sparse(self._area[live], np.flatnonzero(live), 1.0, shape)
        # The areas' balances add up to that of a single island.
        return sp.vstack([areas, _padded(islands[1:], most_islands - 1)], format="csr")


def _with_extras(named: Footprint, extras: Sparse, dc_lines: int) -> Footprint:
    """The DC lines come first among the extras, and last in the state."""
    line, width = np.arange(dc_lines), named.direct.shape[1]
    own_flow = sparse(line, width - dc_lines + line, 1.0, (extras.shape[0], width))
    parts = (named.spread, extras), (named.injected, extras), (named.direct, own_flow)
    spread, injected, direct = (sp.vstack(pair, format="csr") for pair in parts)
    return Footprint(spread, injected, direct, np.r_[named.area, np.full(extras.shape[0], -1)])


def _padded(matrix: Sparse, rows: int) -> Sparse:
    return sp.vstack([matrix, sp.csr_array((rows - matrix.shape[0], matrix.shape[1]))], format="csr")
