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
    """Numbered in this order: the base case, listed contingencies, deployment scenarios, each branch's own outage.

    Under `all`, each three-winding transformer and each DC line follows.
    """

    names: np.ndarray  # None for the base case
    lost_branches: dict[int, Ints]  # of each listed contingency, whole transformer and DC line (which loses none)
    lost_resources: dict[int, Ints]  # of those that have any
    products: dict[int, str]
    first_branch: int
    lost_dc_lines: dict[int, int]  # the line's position in the grid

    @property
    def moving_injections(self) -> list[int]:
        """The cases in which something trips or is deployed."""
        return [*self.lost_resources, *self.lost_dc_lines, *self.products]

    def number(self, name: str) -> int:
        return int(np.flatnonzero(self.names == name)[0]) if name else BASE_CASE


@dataclass(frozen=True)
class Outages:
    """The contingencies as they stand in one topology."""

    single_case: Ints  # by branch: the case in which it alone is lost, or -1
    grouped: dict[int, Ints]  # cases of `lost_branches` that need a flow of their own, with the branches that they open
    opens: dict[int, Ints]  # every case of `lost_branches` that is not skipped
    is_bridge: Flags
    skipped: tuple[int, ...]  # they would cut off a bus, or trip a DC line between two islands


def list_cases(inputs: DayInputs, grid: Grid) -> Cases:
    resources = pd.Index(inputs.resources["resource"])
    listed = list(inputs.contingencies.groupby("contingency", observed=True))
    deployed = list(inputs.reserve_products.loc[inputs.reserve_products["deployed"] > 0, "product"])
    lost_branches, lost_resources = {}, {}
    for case, (_, rows) in enumerate(listed, 1):
        lost_branches[case] = np.unique(grid.branches.index.get_indexer(rows["branch"][rows["branch"] != ""]))
        if (rows["resource"] != "").any():
            lost_resources[case] = np.unique(resources.get_indexer(rows["resource"][rows["resource"] != ""]))
    given = [None, *(name for name, _ in listed), *deployed]
    names, lost_dc_lines = [*given, *grid.branches.index], {}
    if inputs.settings.contingencies == "all":
        taken = {"", *given}  # a listed contingency takes the place of the one whose name it bears
        for name, windings in grid.branches.groupby("transformer", sort=False).indices.items():
            if name not in taken:
                lost_branches[len(names)] = windings
                names.append(name)
        for line, name in enumerate(grid.dc_lines["contingency"]):
            if name not in taken:
                lost_branches[len(names)], lost_dc_lines[len(names)] = np.zeros(0, int), line
                names.append(name)
    products = dict(enumerate(deployed, 1 + len(listed)))
    return Cases(np.array(names, dtype=object), lost_branches, lost_resources, products, len(given), lost_dc_lines)


def find_outages(inputs: DayInputs, grid: Grid, cases: Cases, closed: Flags, carrying: Flags) -> Outages:
    """`carrying` also has the controlled branches, which carry power without being `closed` in the matrix."""
    every = inputs.settings.contingencies == "all"
    needed = every or cases.lost_branches or (inputs.constraints["contingency"] != "").any()
    is_bridge = bridges(grid, closed) if needed else np.zeros(len(closed), bool)
    own_case = cases.first_branch + np.arange(len(closed))
    is_winding = (grid.branches["transformer"] != "").to_numpy()
    unlisted = every & carrying & ~grid.branches["is_switch"].to_numpy(bool) & ~is_winding
    single_case = np.where(unlisted & ~is_bridge, own_case, -1)

    island = islands(grid, closed)
    first, second = (island[grid.dc_lines[end].to_numpy(int)] for end in ("from_bus", "to_bus"))
    joins_islands = {case for case, line in cases.lost_dc_lines.items() if first[line] != second[line]}

    grouped, opens = {}, {}
    skipped: list[int] = []
    for case, listed in reversed(cases.lost_branches.items()):
        lost = listed[carrying[listed]]
        if len(lost) > 1 or (len(lost) and case >= cases.first_branch):
            opened = _opened(grid, closed, island, lost)
        else:
            opened = None if is_bridge[lost].any() else lost
        if opened is None or case in joins_islands:
            skipped.insert(0, case)
            continue
        opens[case] = opened
        if len(opened) > 1 or case in cases.lost_resources or case in cases.lost_dc_lines:
            grouped[case] = opened
        else:
            single_case[opened] = case
    return Outages(single_case, grouped, opens, is_bridge, (*skipped, *own_case[unlisted & is_bridge].tolist()))


def _opened(grid: Grid, closed: Flags, island: Ints, lost: Ints) -> Ints | None:
    """The branches to open for an outage, or None if it cuts off a bus."""
    left = closed.copy()
    left[lost] = False
    named = ~grid.buses["is_internal"].to_numpy()
    if len(np.unique(islands(grid, left)[named])) > len(np.unique(island[named])):
        return None
    # A star point that loses all its windings keeps one, which then carries nothing.
    return lost[~reconnect(grid, left, lost[closed[lost]])[lost]]
