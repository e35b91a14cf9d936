"""A day's inputs, network and weights, put together as the arrays that every solve reads."""

from dataclasses import dataclass, replace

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
from network.arrays import Flags, Floats, Ints, Sparse, sparse
from network.reference import choose_reference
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
    def has_variable_losses(self) -> bool:
        """Whether they depend on the dispatch."""
        return self.has_marginal_losses or (
            self.inputs.settings.losses == "average" and len(self.points.load_sites) > 0
        )

    @property
    def site_count(self) -> int:
        return self.hours[0].sites.spread.shape[0]

    @property
    def dc_line_sites(self) -> Ints:
        return len(self.points.sites) + np.arange(len(self.network.grid.dc_lines))

    @property
    def perturbation_sites(self) -> Ints:
        """By cell: a little more demand at each of its buses."""
        return self.cell_sites - len(self.cell_sites)

    @property
    def cell_sites(self) -> Ints:
        """By cell: its load, over which a shortfall or an excess is spread."""
        return np.arange(self.site_count - self.hours[0].cells.shape[0], self.site_count)

    def bid_load_mw(self, hour: int, site_mw: Floats) -> Floats:
        """By bus: the physical bids to buy that one hour's dispatch clears."""
        sites = self.points.load_sites
        return -site_mw[sites] @ self.hours[hour].sites.spread[sites]

    def referenced_at(self, site_mw: Floats | None) -> "Market":
        """The market with the reference that a dispatch gives it. Only `scheduled_load` depends on one."""
        if site_mw is None or self.inputs.settings.reference != "scheduled_load" or not len(self.points.load_sites):
            return self
        grid, is_external, hours = self.network.grid, self.network.is_external, []
        for number, hour in enumerate(self.hours):
            load_mw = hour.demand_mw.clip(min=0) + self.bid_load_mw(number, site_mw[number]).round(9)
            reference = choose_reference(grid, "scheduled_load", hour.reference.members, load_mw, is_external)
            hours.append(replace(hour, reference=reference))
        return replace(self, hours=tuple(hours))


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
