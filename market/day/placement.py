"""Build each period's map from schedules to the network: weights, dead buses, references and controlled flows."""

from dataclasses import dataclass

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
from network.topology import DayNetwork, Topology


@dataclass(frozen=True)
class _Groups:
    live: Flags
    islands: Sparse
    balance_areas: Sparse
    balances: Sparse


@dataclass(frozen=True)
class _Layout:
    """The part of a period that does not depend on its MW. The last three matrices take MW to buses."""

    topology: Topology
    groups: _Groups
    priced_as: Ints
    live_share: Floats
    nodes: Footprint
    injections: Footprint
    held: Ints  # the controlled branches
    to_weighted: Sparse
    to_spread: Sparse
    to_ends: Sparse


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
        # Most periods have the weights, branches and sources of another, and share all that follows from those.
        kinds: dict[tuple[int, int, bytes], int] = {}
        first = [
            kinds.setdefault((id(weighted[period]), topology, supplies[period].tobytes()), period)
            for period, topology in enumerate(network.topology_of_period.tolist())
        ]
        island = {period: network.topology(period).dc.island for period in kinds.values()}
        live = {
            period: live_buses(network.grid, island[period], weighted[period][supplies[period]]) for period in island
        }
        groups = {(int(network.topology_of_period[period]), live[period].tobytes()): period for period in island}
        islands = {key: group_members(island[period], live[period]) for key, period in groups.items()}
        balance_areas = {key: self._balance_areas(island[period], live[period]) for key, period in groups.items()}
        # Every period gets as many balances and balance areas as any has, so that arrays over the day are regular.
        most_islands, most_areas = (max(own.shape[0] for own in each.values()) for each in (islands, balance_areas))
        parts = {
            key: _Groups(
                live[period],
                islands[key],
                _padded(balance_areas[key], most_areas),
                self._balances(live[period], islands[key], most_islands),
            )
            for key, period in groups.items()
        }
        self._groups = [parts[int(network.topology_of_period[period]), live[period].tobytes()] for period in first]
        self._demand_mw = self._by_node(inputs.demand, "location")
        self._looped_mw = self._by_node(unscheduled, "source") - self._by_node(unscheduled, "sink")
        self._layouts: dict[tuple[int, int, bytes], _Layout] = {}
        self._latest: tuple[_Layout, bytes, PeriodNetwork] | None = None

    def period(self, number: int, network_of: int) -> PeriodNetwork:
        """One period's weights and MW, on the branches and live buses of the same or another.

        A period that is like the one asked for before is the same object.
        """
        topologies, groups, weighted = (
            self._network.topology_of_period,
            self._groups[network_of],
            self._weighted[number],
        )
        branch, location, share, offset_mw = self._controls(
            number if topologies[number] == topologies[network_of] else network_of
        )
        if (key := (id(weighted), id(groups), np.r_[branch, location, share].tobytes())) not in self._layouts:
            self._layouts[key] = self._layout(
                self._network.topology(network_of), weighted, groups, branch, location, share
            )
        layout, given_mw = self._layouts[key], (self._demand_mw[number], self._looped_mw[number], offset_mw)
        given = np.concatenate(given_mw).tobytes()
        if not (self._latest and self._latest[0] is layout and self._latest[1] == given):
            self._latest = layout, given, self._period(layout, *given_mw)
        return self._latest[2]

    def _by_weights(self, weights: pd.DataFrame) -> list[Sparse]:
        """For each period, node x bus. Periods with the same weights share one."""
        nodes, buses = self._nodes, np.arange(self._buses)
        location, bus = nodes.find(weights["location"]), nodes.find(weights["bus"])
        period, weight = period_of(weights), weights["weight"].to_numpy()
        shape, order = (len(nodes), self._buses), np.argsort(period, kind="stable")
        own, known, weighted = sparse(buses, buses, 1.0, shape), {}, []
        for rows in np.split(order, np.searchsorted(period[order], np.arange(1, len(self._inputs.periods)))):
            now = rows[weight[rows] > 0]
            if (key := np.r_[location[now], bus[now], weight[now]].tobytes()) not in known:
                known[key] = (own + sparse(location[now], bus[now], weight[now], shape))[nodes.root]
            weighted.append(known[key])
        return weighted

    def _by_node(self, table: pd.DataFrame, column: str) -> Floats:
        """Period x node: the table's MW."""
        place = period_of(table), self._nodes.find(table[column])
        return sparse(*place, table["mw"].to_numpy(float), (len(self._inputs.periods), len(self._nodes))).toarray()

    def _balance_areas(self, island: Ints, live: Flags) -> Sparse:
        return group_members(island if self._area is None else island * (self._area.max() + 1) + self._area, live)

    def _layout(
        self, topology: Topology, weighted: Sparse, groups: _Groups, branch: Ints, location: Ints, share: Floats
    ) -> _Layout:
        grid, nodes, buses = self._network.grid, self._nodes, np.arange(self._buses)
        priced_as = nearest_live(grid, groups.live)
        spread = weighted @ sparse(buses, priced_as, 1.0, (self._buses,) * 2)
        scheduled = sp.hstack([spread, nodes.within[:, self._buses :]], format="csr")
        picked = sparse(np.maximum(location, 0), np.arange(len(branch)), share, (len(nodes), len(branch)))
        shares, carried = scheduled @ picked, -topology.dc.incidence[branch]
        width = len(topology.carrying) + self._buses
        on_branch = sparse(np.arange(len(branch)), branch, 1.0, (len(branch), width))
        no_dc_flow = sp.csr_array((len(nodes), len(grid.dc_lines)))
        direct = sp.hstack([shares @ on_branch, scheduled, no_dc_flow], format="csr")
        named = Footprint(spread, (spread + shares @ carried).tocsr(), direct, self._node_area)
        injections = _with_extras(named[nodes.injections], self._extras(groups.balance_areas), len(grid.dc_lines))
        live_share = weighted @ groups.live.astype(float)
        return _Layout(
            topology, groups, priced_as, live_share, named, injections, branch, weighted.T, spread.T, carried.T
        )

    def _period(self, layout: _Layout, demand: Floats, looped: Floats, offset_mw: Floats) -> PeriodNetwork:
        """`demand` and `looped` are MW by node."""
        grid, groups, is_external = self._network.grid, layout.groups, self._network.is_external
        demand_mw = layout.to_weighted @ demand
        reference = choose_reference(grid, self._inputs.settings.reference, groups.islands, demand_mw, is_external)
        is_load = self._inputs.settings.reference in ("load", "scheduled_load")
        load = reference if is_load else choose_reference(grid, "load", groups.islands, demand_mw, is_external)
        area_load = shares(groups.balance_areas, demand_mw, grid.buses["load_mw"].to_numpy(), reference.weights)
        own = layout.injections
        spread, injected = (
            _ending_in(each, area_load[groups.balance_areas.indices]) for each in (own.spread, own.injected)
        )

        fixed_direct_mw = layout.nodes.transposed[1] @ (-demand * layout.live_share)
        fixed_direct_mw[layout.held] += offset_mw
        unscheduled_mw = layout.to_spread @ looped
        return PeriodNetwork(
            layout.topology,
            layout.priced_as,
            layout.live_share,
            layout.nodes,
            Footprint(spread, injected, own.direct, own.area),
            reference,
            load,
            groups.balance_areas,
            groups.balances,
            self._area_count,
            demand_mw,
            demand * layout.live_share,
            unscheduled_mw,
            unscheduled_mw - demand_mw * groups.live + layout.to_ends @ fixed_direct_mw[layout.held],
            fixed_direct_mw,
        )

    def _controls(self, period: int) -> tuple[Ints, Ints, Floats, Floats]:
        """The branches held in this period, with the location whose share each carries, the share and its fixed MW."""
        rows, branch = self._inputs.controlled_flows, self._network.controlled
        topology = self._network.topology(period)
        held = (period_of(rows) == period) & topology.carrying[branch] & ~topology.dc.closed[branch]
        location = self._nodes.find(rows["location"].to_numpy()[held]) if held.any() else np.zeros(0, int)
        share, offset_mw, election_mw = (
            rows[name].to_numpy(float)[held] for name in ("share", "offset_mw", "election_mw")
        )
        return branch[held], location, np.where(location >= 0, share, 0.0), offset_mw + election_mw

    def _extras(self, balance_areas: Sparse) -> Sparse:
        """The injections that are at no node: DC lines, the demand perturbation, and shortfalls, still unweighted."""
        lines = self._network.grid.dc_lines
        carried = -incidence(lines["from_bus"].to_numpy(int), lines["to_bus"].to_numpy(int), self._buses)
        evenly = ~self._network.grid.buses["is_internal"].to_numpy() / self._buses
        return sp.vstack([carried, balance_areas.multiply(evenly), balance_areas], format="csr")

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


def _ending_in(matrix: Sparse, entries: Floats) -> Sparse:
    data = np.r_[matrix.data[: matrix.nnz - len(entries)], entries]
    return sp.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
