"""The reference of each island: the buses that absorb a change in injection."""

from dataclasses import dataclass

import numpy as np

from network.arrays import Flags, Floats, Ints, Sparse, sparse
from network.grid import Grid


@dataclass(frozen=True)
class Reference:
    weights: Floats  # by bus; they sum to 1 in each live island, and are 0 in a dead one
    members: Sparse  # live island x bus

    def absorbed(self, injection_mw: Floats) -> Floats:
        """The injections with each island's imbalance taken out at its reference."""
        return injection_mw - self.weights * self._at_buses((self.members @ injection_mw.T).T)

    def offsets(self, factors: Floats) -> Floats:
        """What factors over buses (the last axis) come to at each island's reference."""
        return (self.members @ (factors * self.weights).T).T

    def rebased(self, factors: Floats) -> Floats:
        """Factors taken against any one bus, now against the reference."""
        return factors - self._at_buses(self.offsets(factors))

    def _at_buses(self, by_island: Floats) -> Floats:
        return at_members(self.members, by_island)


def at_members(members: Sparse, by_group: Floats) -> Floats:
    """Each group's value (the last axis) at its buses, and zero at the others."""
    values = np.zeros((*by_group.shape[:-1], members.shape[1]))
    values[..., members.indices] = by_group.repeat(np.diff(members.indptr), axis=-1)
    return values


def group_members(group: Ints, live: Flags) -> Sparse:
    """A row for each group that has live buses."""
    labels, row = np.unique(group[live], return_inverse=True)
    return sparse(row, np.flatnonzero(live), 1.0, (len(labels), len(group)))


def shares(members: Sparse, *preferences: Floats) -> Floats:
    """Weights that sum to 1 in each group, by the first preference that is positive in it, else on its first bus."""
    first = np.zeros(members.shape[1])
    first[members.indices[members.indptr[:-1][np.diff(members.indptr) > 0]]] = 1.0
    weights = np.zeros(members.shape[1])
    for preference in (*preferences, first):
        size = np.maximum(preference, 0.0)
        total, is_open = members @ size, members @ weights == 0
        if not is_open.any():
            break
        open_groups = is_open & (total > 0)
        weights += size * at_members(members, np.divide(1.0, total, out=np.zeros_like(total), where=open_groups))
    return weights


def choose_reference(grid: Grid, setting: str, members: Sparse, load_mw: Floats, is_external: Flags) -> Reference:
    """`setting` is `load`, `scheduled_load`, `slack` or a bus's name. The first two weigh buses by `load_mw`."""
    is_slack = grid.buses["is_slack"].to_numpy(float)
    # Of several slack buses in one island the first counts.
    entries = np.flatnonzero(is_slack[members.indices])
    first = np.unique(np.searchsorted(members.indptr, entries, side="right"), return_index=True)[1]
    slack = np.zeros(len(is_slack))
    slack[members.indices[entries[first]]] = 1.0
    if setting in ("load", "scheduled_load"):
        inside = [np.where(is_external, 0.0, mw) for mw in (load_mw, grid.buses["load_mw"].to_numpy())]
        preferences = [*inside, slack]
    else:
        preferences = [slack] if setting == "slack" else [(grid.buses.index == setting).astype(float), slack]
    return Reference(shares(members, *preferences), members)
