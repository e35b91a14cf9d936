"""The network as it stands in each period of a day: outages, ratings, islands and contingencies."""

from dataclasses import dataclass, field

import numpy as np

from inputs.day import DayInputs
from inputs.errors import Fault, InputError
from inputs.periods import period_of
from network.arrays import Flags, Floats, Ints
from network.cases import Cases, Outages, find_outages, list_cases
from network.dc import DcNetwork
from network.graph import ends, reconnect
from network.grid import Grid
from network.screening import OutageScreen


@dataclass(frozen=True)
class Topology:
    """What the periods with the same open branches share."""

    periods: Ints  # from 0
    dc: DcNetwork
    carrying: Flags  # in service, whether free-flowing or controlled
    outages: Outages


@dataclass(frozen=True)
class DayNetwork:
    grid: Grid
    topologies: tuple[Topology, ...]
    topology_of_period: Ints
    normal_mw: Floats  # period x branch; infinite where no limit is enforced
    emergency_mw: Floats
    is_external: Flags  # by bus
    controlled: Ints  # the branch of each row of controlled_flows
    cases: Cases
    screens: dict[int, OutageScreen] = field(default_factory=dict)  # by topology; filled as the solves need them

    def topology(self, period: int) -> Topology:
        return self.topologies[self.topology_of_period[period]]

    def summary(self) -> dict[str, int]:
        outages = [topology.outages for topology in self.topologies]
        return {
            "topologies": len(self.topologies),
            "most_islands": max(int(topology.dc.island.max()) + 1 for topology in self.topologies),
            "most_contingencies": max(int((each.single_case >= 0).sum()) + len(each.grouped) for each in outages),
            "skipped_contingencies": len({case for each in outages for case in each.skipped}),
        }


def build_network(inputs: DayInputs, grid: Grid) -> DayNetwork:
    is_external = _external_buses(inputs, grid)
    first, second = ends(grid)
    outside = is_external[first] & is_external[second]
    normal_mw, emergency_mw = (_by_period(inputs, grid, column) for column in ("normal_mw", "emergency_mw"))
    for rating_mw in (normal_mw, emergency_mw):
        rating_mw[(rating_mw == 0) | outside] = np.inf

    carrying = _by_period(inputs, grid, "in_service") > 0
    controlled = grid.branches.index.get_indexer(inputs.controlled_flows["branch"])
    held = np.zeros_like(carrying)
    held[period_of(inputs.controlled_flows), controlled] = True
    cases = list_cases(inputs, grid)
    states = np.packbits(np.hstack([carrying, held]), axis=1)
    seen: dict[bytes, int] = {}
    topology_of_period = np.array([seen.setdefault(state.tobytes(), len(seen)) for state in states])

    topologies = []
    for number in range(len(seen)):
        periods = np.flatnonzero(topology_of_period == number)
        in_service, is_held = carrying[periods[0]], held[periods[0]]
        closed = reconnect(grid, in_service & ~is_held, np.flatnonzero(in_service & is_held))
        outages = find_outages(inputs, grid, cases, closed, in_service)
        topologies.append(Topology(periods, _factorised(inputs, grid, closed, periods[0]), in_service, outages))
    return DayNetwork(
        grid, tuple(topologies), topology_of_period, normal_mw, emergency_mw, is_external, controlled, cases
    )


def _by_period(inputs: DayInputs, grid: Grid, column: str) -> Floats:
    values = np.tile(grid.branches[column].to_numpy(float), (len(inputs.periods), 1))
    given = inputs.branches[inputs.branches[column].notna()]
    values[period_of(given), grid.branches.index.get_indexer(given["branch"])] = given[column]
    return values


def _external_buses(inputs: DayInputs, grid: Grid) -> Flags:
    is_external = grid.buses.index.isin(inputs.buses.loc[inputs.buses["external"], "bus"])
    # A star point is outside when all its windings lead outside.
    first, second = ends(grid)
    is_internal = grid.buses["is_internal"].to_numpy()
    inside = ~is_external & ~is_internal
    touches_inside = np.bincount(np.r_[first[inside[second]], second[inside[first]]], minlength=len(inside)) > 0
    return is_external | (is_internal & ~touches_inside & is_external.any())


def _factorised(inputs: DayInputs, grid: Grid, closed: Flags, period: int) -> DcNetwork:
    network = DcNetwork(grid, closed)
    try:
        if np.isfinite(network.shifter_flows_mw).all():
            return network
    except RuntimeError:  # SuperLU's word for a singular matrix
        pass
    problem = f"In hour {period + 1} positive and negative reactances cancel exactly, so flows are not defined."
    raise InputError(Fault(inputs.network_path.name, problem, "Check the branches with negative reactance."))
