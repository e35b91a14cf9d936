"""A day's inputs, network and weights, put together as the arrays that every solve reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.periods import Periods
from market.day.nodes import PricingNodes, bus_groups, list_nodes
from market.day.period import PeriodNetwork
from market.day.placement import Placement
from market.day.unscheduled import UnscheduledFlows
from market.day.weights import Weights
from market.fleet.overrules import overrule
from market.fleet.units import Units, read_units
from network.arrays import Flags, Floats, Ints, Sparse, sparse
from network.reference import Reference, choose_reference
from network.topology import DayNetwork


@dataclass(frozen=True)
class Market:
    inputs: DayInputs
    network: DayNetwork
    weights: Weights
    unscheduled: UnscheduledFlows
    nodes: PricingNodes
    declared_units: Units
    units: Units  # eased where declarations conflict
    workable: Flags  # a commitment that satisfies `units`
    areas: pd.Index  # those with a balance of their own
    ghg_areas: pd.Index
    ghg_members: Sparse  # ghg area x bus
    periods: Sequence[PeriodNetwork]

    @property
    def has_marginal_losses(self) -> bool:
        return self.inputs.settings.losses in ("ac", "dc")

    @property
    def has_variable_losses(self) -> bool:
        """Whether they depend on the dispatch."""
        falls_on_bids = self.inputs.settings.losses == "average" and len(self.nodes.load_injections) > 0
        return self.has_marginal_losses or falls_on_bids

    @property
    def time(self) -> Periods:
        return self.inputs.periods

    @cached_property
    def offered_products(self) -> Ints:
        """By reserve offer: its product's row."""
        return pd.Index(self.inputs.reserve_products["product"]).get_indexer(self.inputs.reserve_offers["product"])

    @property
    def injection_count(self) -> int:
        return self.periods[0].injections.spread.shape[0]

    @property
    def dc_line_injections(self) -> Ints:
        return len(self.nodes.injections) + np.arange(len(self.network.grid.dc_lines))

    @property
    def perturbation_injections(self) -> Ints:
        """By balance area: a little more demand at each of its buses."""
        return self.shortfall_injections - len(self.shortfall_injections)

    @property
    def shortfall_injections(self) -> Ints:
        """By balance area: its load, over which a shortfall or an excess is spread."""
        return np.arange(self.injection_count - self.periods[0].balance_areas.shape[0], self.injection_count)

    def bid_load_mw(self, period: int, injection_mw: Floats) -> Floats:
        """By bus: the physical bids to buy that one period's dispatch clears."""
        injections = self.nodes.load_injections
        return -injection_mw[injections] @ self.periods[period].injections.spread[injections]

    def referenced_at(self, injection_mw: Floats | None) -> "Market":
        """The market with the reference that a dispatch gives it. Only `scheduled_load` depends on one."""
        if injection_mw is None or not self.reference_follows_bids:
            return self
        references = (self.reference_at(*each) for each in enumerate(injection_mw))
        return replace(
            self, periods=[replace(own, reference=new) for own, new in zip(self.periods, references, strict=True)]
        )

    @property
    def reference_follows_bids(self) -> bool:
        return self.inputs.settings.reference == "scheduled_load" and len(self.nodes.load_injections) > 0

    def reference_at(self, number: int, injection_mw: Floats) -> Reference:
        """The scheduled load of one period's dispatch."""
        period, network = self.periods[number], self.network
        load_mw = period.demand_mw.clip(min=0) + self.bid_load_mw(number, injection_mw).round(9)
        return choose_reference(network.grid, "scheduled_load", period.reference.members, load_mw, network.is_external)


def assemble(inputs: DayInputs, network: DayNetwork, weights: Weights, unscheduled: UnscheduledFlows) -> Market:
    market = as_declared(inputs, network, weights, unscheduled)[0]
    units, workable = overrule(market.declared_units)
    return replace(market, units=units, workable=workable)


def as_declared(
    inputs: DayInputs, network: DayNetwork, weights: Weights, unscheduled: UnscheduledFlows
) -> tuple[Market, Placement]:
    """The market before any limit is eased, and what placed its periods on the network."""
    grid = network.grid
    nodes, units = list_nodes(inputs, grid), read_units(inputs)
    area, areas = pd.factorize(bus_groups(inputs, grid, "area"), sort=True) if inputs.has_transfers else (None, [])
    ghg_area = bus_groups(inputs, grid, "ghg_area")
    inside = np.flatnonzero(ghg_area != "")
    number, ghg_areas = pd.factorize(ghg_area[inside], sort=True)
    ghg_members = sparse(number, inside, 1.0, (len(ghg_areas), len(grid.buses)))
    areas, ghg_areas = pd.Index(areas, dtype=object), pd.Index(ghg_areas, dtype=object)
    placement = Placement(inputs, network, nodes, area, areas, units, weights.table, unscheduled.table)
    periods = tuple(placement.period(number, number) for number in range(len(inputs.periods)))
    fleet = units, units, units.must_run
    return Market(
        inputs, network, weights, unscheduled, nodes, *fleet, areas, ghg_areas, ghg_members, periods
    ), placement
