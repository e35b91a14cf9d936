"""Which buses have a path to supply in a period."""

import numpy as np

from network.arrays import Flags, Ints, Sparse
from network.grid import Grid


def live_buses(grid: Grid, island: Ints, sources: Sparse) -> Flags:
    """`sources` has a row for each source of supply: the buses over which it is spread."""
    supplied = np.zeros(island.max() + 1, bool)
    at_one_bus = np.diff(sources.indptr) == 1
    supplied[island[sources[at_one_bus].indices]] = True
    # A bid at a zone does not bring its dead members to life, unless it has no other.
    stranded = sources @ supplied[island].astype(float) == 0
    supplied[island[sources[stranded].indices]] = True
    if not supplied.any():
        supplied[np.bincount(island).argmax()] = True

    first, second = (island[grid.dc_lines[end].to_numpy(int)] for end in ("from_bus", "to_bus"))
    forward, backward = grid.dc_lines["max_mw"].to_numpy() > 0, grid.dc_lines["min_mw"].to_numpy() < 0
    for _ in range(len(first)):
        supplied[second[forward & supplied[first]]] = True
        supplied[first[backward & supplied[second]]] = True
    return supplied[island]
