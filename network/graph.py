"""Questions about the network that need only its graph."""

import numpy as np
from scipy.sparse import csgraph

from network.arrays import Flags, Ints, sparse
from network.grid import Grid


def ends(grid: Grid) -> tuple[Ints, Ints]:
    return grid.branches["from_bus"].to_numpy(int), grid.branches["to_bus"].to_numpy(int)


def islands(grid: Grid, closed: Flags) -> Ints:
    """Each bus's island, numbered from 0."""
    first, second = ends(grid)
    links = sparse(first[closed], second[closed], 1.0, (len(grid.buses),) * 2)
    return csgraph.connected_components(links, directed=False)[1]


def bridges(grid: Grid, closed: Flags) -> Flags:
    """The closed branches whose loss alone splits an island."""
    import networkx as nx

    first, second = ends(grid)
    count = len(grid.buses)
    pair = np.minimum(first, second) * count + np.maximum(first, second)
    pairs, circuits = np.unique(pair[closed], return_counts=True)
    graph = nx.Graph(zip((pairs // count).tolist(), (pairs % count).tolist(), strict=True))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    on_cycle = [min(edge) * count + max(edge) for chain in nx.chain_decomposition(graph) for edge in chain]
    return closed & (first != second) & np.isin(pair, np.setdiff1d(pairs[circuits == 1], on_cycle))


def reconnect(grid: Grid, closed: Flags, spare: Ints) -> Flags:
    """Close those of the `spare` branches without which buses would be cut off. None of them makes a loop."""
    first, second = ends(grid)
    closed, island = closed.copy(), islands(grid, closed)
    for branch in spare:
        kept, joined = island[first[branch]], island[second[branch]]
        if kept != joined:
            closed[branch] = True
            island[island == joined] = kept
    return closed


def nearest_live(grid: Grid, live: Flags) -> Ints:
    """For each bus, the nearest live one by reactance over all branches, open ones too. A live bus is its own."""
    if live.all():
        return np.arange(len(live))
    first, second = ends(grid)
    length = np.maximum(grid.branches["x_pu"].abs().to_numpy(), 1e-12)
    # Of parallel circuits only the shortest may stay, since a sparse matrix would add them up.
    order = np.argsort(length, kind="stable")
    shortest = order[np.unique(first[order] * len(live) + second[order], return_index=True)[1]]
    links = sparse(first[shortest], second[shortest], length[shortest], (len(live),) * 2)
    named = live & ~grid.buses["is_internal"].to_numpy()
    found = csgraph.dijkstra(
        links, directed=False, indices=np.flatnonzero(named), min_only=True, return_predecessors=True
    )[2]
    slack_first = np.argmax(named * (1 + grid.buses["is_slack"].to_numpy()))
    return np.where(live, np.arange(len(live)), np.where(found >= 0, found, slack_first))
