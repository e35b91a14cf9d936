"""The cases in which limits must hold, and which of them a topology allows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from network.arrays import Flags, Ints
from network.graph import bridges, islands, reconnect
from network.grid import Grid

BASE_CASE = 0


@dataclass(frozen=True)
class Cases:
    """Numbered in this order: the base case, listed contingencies, deployment scenarios, each branch's own outage."""

    names: np.ndarray  # None for the base case
    lost_branches: dict[int, Ints]  # of each listed contingency
    lost_resources: dict[int, Ints]  # of those that have any
    products: dict[int, str]
    first_branch: int

    def number(self, name: str) -> int:
        return int(np.flatnonzero(self.names == name)[0]) if name else BASE_CASE


@dataclass(frozen=True)
class Outages:
    """The contingencies as they stand in one topology."""

    single_case: Ints  # by branch: the case in which it alone is lost, or -1
    grouped: dict[int, Ints]  # listed cases that need a flow of their own, with the branches that they open
    opens: dict[int, Ints]  # every listed case that is not skipped
    is_bridge: Flags
    skipped: tuple[int, ...]  # they would cut off a bus


def list_cases(inputs: DayInputs, grid: Grid) -> Cases:
    resources = pd.Index(inputs.resources["resource"])
    listed = list(inputs.contingencies.groupby("contingency", observed=True))
    deployed = list(inputs.reserve_products.loc[inputs.reserve_products["deployed"] > 0, "product"])
    lost_branches, lost_resources = {}, {}
    for case, (_, rows) in enumerate(listed, 1):
        lost_branches[case] = np.unique(grid.branches.index.get_indexer(rows["branch"][rows["branch"] != ""]))
        if (rows["resource"] != "").any():
            lost_resources[case] = np.unique(resources.get_indexer(rows["resource"][rows["resource"] != ""]))
    names = np.array([None, *(name for name, _ in listed), *deployed, *grid.branches.index], dtype=object)
    products = dict(enumerate(deployed, 1 + len(listed)))
    return Cases(names, lost_branches, lost_resources, products, 1 + len(listed) + len(deployed))


def find_outages(inputs: DayInputs, grid: Grid, cases: Cases, closed: Flags, carrying: Flags) -> Outages:
    """`carrying` also has the controlled branches, which carry power without being `closed` in the matrix."""
    every = inputs.settings.contingencies == "all"
    needed = every or cases.lost_branches or (inputs.constraints["contingency"] != "").any()
    is_bridge = bridges(grid, closed) if needed else np.zeros(len(closed), bool)
    own_case = cases.first_branch + np.arange(len(closed))
    unlisted = every & carrying & ~grid.branches["is_switch"].to_numpy(bool)
    single_case = np.where(unlisted & ~is_bridge, own_case, -1)

    grouped, opens = {}, {}
    skipped: list[int] = []
    for case, listed in reversed(cases.lost_branches.items()):
        lost = _opened(grid, closed, is_bridge, listed[carrying[listed]])
        if lost is None:
            skipped.insert(0, case)
            continue
        opens[case] = lost
        if len(lost) > 1 or case in cases.lost_resources:
            grouped[case] = lost
        else:
            single_case[lost] = case
    return Outages(single_case, grouped, opens, is_bridge, (*skipped, *own_case[unlisted & is_bridge].tolist()))


def _opened(grid: Grid, closed: Flags, is_bridge: Flags, lost: Ints) -> Ints | None:
    """The branches to open for an outage, or None if it cuts off a bus."""
    if len(lost) <= 1:
        return None if is_bridge[lost].any() else lost
    left = closed.copy()
    left[lost] = False
    named = ~grid.buses["is_internal"].to_numpy()
    if len(np.unique(islands(grid, left)[named])) > len(np.unique(islands(grid, closed)[named])):
        return None
    # A star point that loses all its windings keeps one, which then carries nothing.
    return lost[~reconnect(grid, left, lost[closed[lost]])[lost]]
