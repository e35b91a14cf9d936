"""A day's inputs, network and weights, put together as the arrays that every solve reads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from market.hours import Hour
from market.overrules import overrule
from market.placement import Placement
from market.points import Points, bus_groups, list_points
from market.units import Units, read_units
from market.unscheduled import UnscheduledFlows
from market.weights import Weights
from network.arrays import Flags, Ints, Sparse, sparse
from network.topology import DayNetwork


@dataclass(frozen=True)
class Market:
    inputs: DayInputs
    network: DayNetwork
    weights: Weights
    unscheduled: UnscheduledFlows
    points: Points
    declared_units: Units
    units: Units  # eased where declarations conflict
    workable: Flags  # a commitment that satisfies `units`
    areas: pd.Index  # those with a balance of their own
    ghg_areas: pd.Index
    ghg_members: Sparse  # ghg area x bus
    hours: tuple[Hour, ...]

    @property
    def has_marginal_losses(self) -> bool:
        return self.inputs.settings.losses in ("ac", "dc")

    @property
    def site_count(self) -> int:
        return self.hours[0].sites.spread.shape[0]

    @property
    def dc_line_sites(self) -> Ints:
        return len(self.points.sites) + np.arange(len(self.network.grid.dc_lines))

    @property
    def hair_site(self) -> int:
        return len(self.points.sites) + len(self.network.grid.dc_lines)

    @property
    def cell_sites(self) -> Ints:
        return np.arange(self.hair_site + 1, self.site_count)


def assemble(inputs: DayInputs, network: DayNetwork, weights: Weights, unscheduled: UnscheduledFlows) -> Market:
    grid = network.grid
    points, declared = list_points(inputs, grid), read_units(inputs)
    units, workable = overrule(declared)
    area, areas = pd.factorize(bus_groups(inputs, grid, "area"), sort=True) if inputs.has_transfers else (None, [])
    ghg_area = bus_groups(inputs, grid, "ghg_area")
    inside = np.flatnonzero(ghg_area != "")
    number, ghg_areas = pd.factorize(ghg_area[inside], sort=True)
    ghg_members = sparse(number, inside, 1.0, (len(ghg_areas), len(grid.buses)))
    areas = pd.Index(areas, dtype=object)
    hours = Placement(inputs, network, points, area, areas, weights.table).hours(units, unscheduled.table)
    return Market(
        inputs,
        network,
        weights,
        unscheduled,
        points,
        declared,
        units,
        workable,
        areas,
        pd.Index(ghg_areas, dtype=object),
        ghg_members,
        hours,
    )
