"""Pricing nodes, the named places at which power is scheduled or priced: buses, `locations`, then resources."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from network.arrays import Ints, Sparse, sparse
from network.graph import ends
from network.grid import Grid


@dataclass(frozen=True)
class PricingNodes:
    names: pd.Index
    types: np.ndarray  # as published; "" for an internal bus
    resources: Ints
    root: Ints  # the bus or weighted location over which each node is spread
    within: Sparse  # node x node: a resource is within its location, and a location within its `priced_as`
    loss_source: Ints  # the node whose delivery factor each takes
    area: np.ndarray  # in whose balance each counts: its own or that of what it is within, and "" to go by its buses
    # An injection is one variable for all that is scheduled at a node and that no limit can tell apart.
    injections: Ints  # the node of each
    resource_injection: Ints  # a position in `injections`
    bid_injections: Ints  # the same for the source and the sink of each row of bids, and -1 for none
    load_injections: Ints  # physical bids to buy count as load, so they have injections of their own

    def __len__(self) -> int:
        return len(self.names)

    def find(self, names: pd.Series | np.ndarray) -> Ints:
        """The node of each name, and -1 for none."""
        return self.names.get_indexer(names)


def list_nodes(inputs: DayInputs, grid: Grid) -> PricingNodes:
    locations, resources = inputs.locations, inputs.resources
    names = pd.Index([*grid.buses.index, *locations["location"], *resources["resource"]], dtype=object)
    types = np.array(
        [*np.where(grid.buses["is_internal"], "", "bus"), *locations["type"], *["resource"] * len(resources)], object
    )
    own, no_link = np.arange(len(names)), np.full(len(grid.buses), -1)
    parent = np.r_[no_link, names.get_indexer(locations["priced_as"]), names.get_indexer(resources["location"])]
    loss_from = np.r_[no_link, names.get_indexer(locations["loss_from"]), np.full(len(resources), -1)]

    # Climb from each node through what it is within, until a bus or a weighted location is reached.
    root, within = own.copy(), sparse(own, own, 1.0, (len(names),) * 2)
    area = np.array([*[""] * len(grid.buses), *locations["area"], *[""] * len(resources)], object)
    while (climbing := np.flatnonzero(parent[root] >= 0)).size:
        root[climbing] = parent[root[climbing]]
        area[climbing] = np.where(area[climbing] == "", area[root[climbing]], area[climbing])
        within += sparse(climbing, root[climbing], 1.0, within.shape)
    loss_source, reached = own.copy(), own.copy()
    while (moving := np.flatnonzero(np.maximum(parent, loss_from)[reached] >= 0)).size:
        borrowed = loss_from[reached[moving]]
        reached[moving] = np.where(borrowed >= 0, borrowed, parent[reached[moving]])
        loss_source[moving[borrowed >= 0]] = borrowed[borrowed >= 0]

    resource_nodes = own[len(names) - len(resources) :]
    singled_out = [
        *inputs.constraint_terms["location"],
        *inputs.controlled_flows["location"].unique(),
        *inputs.contingencies["resource"],
    ]
    placed = np.where(resources["resource"].isin(singled_out), resource_nodes, parent[resource_nodes])
    bids = inputs.bids
    bid_ends = np.array([names.get_indexer(bids["source"]), names.get_indexer(bids["sink"])])
    is_load = (bid_ends[0] < 0) & ~bids["virtual"].to_numpy(bool)
    traded = bid_ends[:, ~is_load]
    shared, loaded = np.union1d(placed, traded[traded >= 0]).astype(int), np.unique(bid_ends[1, is_load])
    position = np.where(is_load, len(shared) + np.searchsorted(loaded, bid_ends), np.searchsorted(shared, bid_ends))
    injections = np.r_[shared, loaded], np.searchsorted(shared, placed), np.where(bid_ends >= 0, position, -1)
    load_injections = len(shared) + np.arange(len(loaded))
    return PricingNodes(names, types, resource_nodes, root, within, loss_source, area, *injections, load_injections)


def bus_groups(inputs: DayInputs, grid: Grid, column: str) -> np.ndarray:
    """Each bus's `area` or `ghg_area`, and "" for none. An internal bus takes that of a neighbour."""
    group = inputs.buses.set_index("bus")[column].astype(object).reindex(grid.buses.index, fill_value="").to_numpy()
    first, second = ends(grid)
    is_internal = grid.buses["is_internal"].to_numpy()
    near, far = np.c_[first, second].ravel()[::-1], np.c_[second, first].ravel()[::-1]
    leaves = is_internal[near] & ~is_internal[far]
    group[near[leaves]] = group[far[leaves]]
    return group
