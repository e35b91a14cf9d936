"""Build each hour's map from schedules to the network: weights, dead buses, references, cells and controlled flows."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from inputs.day import DayInputs
from market.hours import Footprint, Hour
from market.points import Points
from market.units import Units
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
        points: Points,
        area: Ints | None,
        areas: pd.Index,
        weights: pd.DataFrame,
    ) -> None:
        self._inputs, self._network, self._points, self._area = inputs, network, points, area
        self._area_count, self._point_area = len(areas), areas.get_indexer(points.area)
        self._buses = len(network.grid.buses)
        self._weighted = self._by_weights(weights)

    def hours(self, units: Units, unscheduled: pd.DataFrame) -> tuple[Hour, ...]:
        inputs, grid = self._inputs, self._network.grid
        imports = inputs.bids[(inputs.bids["sink"] == "") & ~inputs.bids["virtual"]]
        supplies = self._by_point(imports, "source") > 0
        supplies[:, self._points.resources] = (units.may_run & ((units.top_mw > 0) | (units.min_mw < 0))).T
        live = [
            live_buses(grid, self._network.topology(hour).dc.island, spread[supplies[hour]])
            for hour, spread in enumerate(self._weighted)
        ]
        cells = [self._cells(hour, is_live) for hour, is_live in enumerate(live)]
        most_cells = max(members.shape[0] for members in cells)
        most_islands = max(len(np.unique(self._network.topology(h).dc.island[live[h]])) for h in range(inputs.hours))
        demand_mw = self._by_point(inputs.demand, "location")
        looped_mw = self._by_point(unscheduled, "source") - self._by_point(unscheduled, "sink")
        return tuple(
            self._hour(hour, live[hour], cells[hour], most_cells, most_islands, demand_mw[hour], looped_mw[hour])
            for hour in range(inputs.hours)
        )

    def _by_weights(self, weights: pd.DataFrame) -> list[Sparse]:
        """For each hour, point x bus."""
        points, buses = self._points, np.arange(self._buses)
        location, bus = points.find(weights["location"]), points.find(weights["bus"])
        hour, weight = weights["hour"].to_numpy() - 1, weights["weight"].to_numpy()
        shape = len(points), self._buses
        own = sparse(buses, buses, 1.0, shape)
        return [
            (own + sparse(location[now], bus[now], weight[now], shape))[points.root]
            for now in ((hour == each) & (weight > 0) for each in range(self._inputs.hours))
        ]

    def _by_point(self, table: pd.DataFrame, column: str) -> Floats:
        """Hour x point: the table's MW."""
        place = table["hour"].to_numpy(int) - 1, self._points.find(table[column])
        return sparse(*place, table["mw"].to_numpy(float), (self._inputs.hours, len(self._points))).toarray()

    def _cells(self, hour: int, live: Flags) -> Sparse:
        island = self._network.topology(hour).dc.island
        return group_members(island if self._area is None else island * (self._area.max() + 1) + self._area, live)

    def _hour(
        self, hour: int, live: Flags, cells: Sparse, most_cells: int, most_islands: int, demand: Floats, looped: Floats
    ) -> Hour:
        grid, points, topology = self._network.grid, self._points, self._network.topology(hour)
        buses = np.arange(self._buses)
        stand_in = nearest_live(grid, live)
        weighted = self._weighted[hour]
        spread = weighted @ sparse(buses, stand_in, 1.0, (self._buses,) * 2)
        demand_mw, live_share = demand @ weighted, weighted @ live.astype(float)

        islands = group_members(topology.dc.island, live)
        is_external = self._network.is_external
        reference = choose_reference(grid, self._inputs.settings.reference, islands, demand_mw, is_external)
        load = choose_reference(grid, "load", islands, demand_mw, is_external)
        cell_load = shares(cells, demand_mw, grid.buses["load_mw"].to_numpy(), reference.weights)

        scheduled = sp.hstack([spread, points.within[:, self._buses :]], format="csr")
        branch, share, offset_mw = self._controls(hour, scheduled)
        carried = -topology.dc.incidence[branch]
        width = len(topology.carrying) + self._buses
        on_branch = sparse(np.arange(len(branch)), branch, 1.0, (len(branch), width))
        no_dc_flow = sp.csr_array((len(points), len(grid.dc_lines)))
        direct = sp.hstack([share @ on_branch, scheduled, no_dc_flow], format="csr")
        named = Footprint(spread, (spread + share @ carried).tocsr(), direct, self._point_area)
        sites = _with_extras(
            named[points.sites], self._extras(_padded(cells, most_cells), cell_load), len(grid.dc_lines)
        )

        fixed_mw = -demand * live_share
        fixed_direct_mw = fixed_mw @ direct
        fixed_direct_mw[branch] += offset_mw
        unscheduled_mw = looped @ spread
        return Hour(
            topology,
            stand_in,
            live_share,
            named,
            sites,
            reference,
            load,
            _padded(cells, most_cells),
            self._balances(live, islands, most_islands),
            self._area_count,
            demand_mw,
            demand * live_share,
            unscheduled_mw,
            unscheduled_mw - demand_mw * live + fixed_direct_mw[branch] @ carried,
            fixed_direct_mw,
        )

    def _controls(self, hour: int, scheduled: Sparse) -> tuple[Ints, Sparse, Floats]:
        """The branches held in this hour, point x branch shares, and their fixed MW."""
        rows, branch = self._inputs.controlled_flows, self._network.controlled
        topology = self._network.topology(hour)
        held = (rows["hour"].to_numpy() == hour + 1) & topology.carrying[branch] & ~topology.dc.closed[branch]
        rows = rows[held]
        location = self._points.find(rows["location"])
        shape = len(self._points), len(rows)
        picked = sparse(
            np.maximum(location, 0), np.arange(len(rows)), rows["share"].to_numpy() * (location >= 0), shape
        )
        return branch[held], scheduled @ picked, (rows["offset_mw"] + rows["election_mw"]).to_numpy(float)

    def _extras(self, cells: Sparse, cell_load: Floats) -> Sparse:
        lines = self._network.grid.dc_lines
        carried = -incidence(lines["from_bus"].to_numpy(int), lines["to_bus"].to_numpy(int), self._buses)
        evenly = ~self._network.grid.buses["is_internal"].to_numpy() / self._buses
        return sp.vstack([carried, cells.multiply(evenly), cells.multiply(cell_load)], format="csr")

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
