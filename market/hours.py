"""How schedules become injections and flows in one hour, and the same map backwards, which gives shift factors.

Every limit is a weighted sum of the hour's *state*: its branch flows, then its net injections by bus, then what is
scheduled at each point, then what each DC line carries.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from network.arrays import Flags, Floats, Ints, Sparse
from network.reference import Reference
from network.topology import Topology


@dataclass(frozen=True)
class Footprint:
    """What one MW does at each of some points or sites. Every matrix has a row for each."""

    spread: Sparse  # over buses
    injected: Sparse  # the same, with the controlled flows that it sets off
    direct: Sparse  # over the state, apart from what flows freely: controlled branches and scheduled totals
    area: Ints  # the balance in which it counts whatever its buses are, or -1

    def __getitem__(self, rows: Ints) -> "Footprint":
        return Footprint(self.spread[rows], self.injected[rows], self.direct[rows], self.area[rows])


@dataclass(frozen=True)
class Hour:
    topology: Topology
    stand_in: Ints  # by bus: itself if it is live, else the live bus whose price it takes
    live_share: Floats  # by point
    points: Footprint
    sites: Footprint  # the points that have variables, then the DC lines, and two for each cell
    reference: Reference
    load: Reference  # the distributed load
    cells: Sparse  # cell x bus. A cell is the live part of one area in one island.
    balances: Sparse  # balance x bus: the areas, then the islands
    area_count: int
    demand_mw: Floats  # by bus, dead ones too
    point_demand_mw: Floats  # by point, at live buses only
    unscheduled_mw: Floats  # by bus
    fixed_injection_mw: Floats  # live demand, unscheduled flows and the fixed part of controlled flows
    fixed_direct_mw: Floats

    @property
    def is_live(self) -> Flags:
        return self.stand_in == np.arange(len(self.stand_in))

    @property
    def served_mw(self) -> Floats:
        """Demand by bus, at live buses only."""
        return self.demand_mw * self.is_live

    @cached_property
    def balanced_demand_mw(self) -> Floats:
        """Demand by balance. What is given at a location with an area of its own counts there."""
        assigned = np.flatnonzero(self.points.area >= 0)
        at = self.points[assigned]
        moved = self.in_balances(at) - (self.balances @ at.spread.T).toarray()
        return self.balances @ self.served_mw + moved @ self.point_demand_mw[assigned]

    def in_balances(self, at: Footprint, by_bus: Floats | float = 1.0) -> Floats:
        """Balance x place: the part of a MW there that counts in each balance, with each bus weighted by `by_bus`."""
        parts = (at.spread @ (self.balances.toarray() * by_bus).T).T
        assigned = np.flatnonzero(at.area >= 0)
        whole = parts[: self.area_count, assigned].sum(axis=0)
        parts[: self.area_count, assigned] = 0.0
        parts[at.area[assigned], assigned] = whole
        return parts

    def lost_in_balances(self, at: Footprint, bus_marginal: Floats, own_marginal: Floats) -> Floats:
        """Balance x place: the part of a MW there that is lost. `own_marginal` is each place's marginal loss."""
        adjustment = own_marginal - at.spread @ bus_marginal
        return self.in_balances(at, bus_marginal) + self.in_balances(at) * adjustment

    def injection_mw(self, site_mw: Floats) -> Floats:
        return site_mw @ self.sites.injected + self.fixed_injection_mw

    def direct_mw(self, site_mw: Floats) -> Floats:
        return site_mw @ self.sites.direct + self.fixed_direct_mw

    def state(self, site_mw: Floats, withdrawal_mw: Floats) -> Floats:
        """`withdrawal_mw` is the losses by bus."""
        state = self.direct_mw(site_mw)
        state[: len(self.topology.carrying)] += self.topology.dc.shifter_flows_mw
        return self._with_flows(state, self.injection_mw(site_mw) - withdrawal_mw)

    def state_change(self, site_mw: Floats, injection_mw: Floats | float = 0.0) -> Floats:
        """What more MW at sites and buses add to the state. Both may have a row for each of several changes."""
        return self._with_flows(site_mw @ self.sites.direct, site_mw @ self.sites.injected + injection_mw)

    def _with_flows(self, state: Floats, injection_mw: Floats) -> Floats:
        branches, balanced_mw = len(self.topology.carrying), self.reference.absorbed(injection_mw)
        state[..., :branches] += self.topology.dc.flows_mw(balanced_mw.T).T
        state[..., branches : branches + len(self.stand_in)] += balanced_mw
        return state

    def shift_factors(self, weights: Sparse, by_bus: Floats, at: Footprint) -> Floats:
        """Row x place, for rows of `weights` over the state. `by_bus` is their `bus_factors`."""
        return self.reference.rebased(by_bus) @ at.injected.T + (weights @ at.direct.T).toarray()


def bus_factors(topology: Topology, weights: Sparse) -> Floats:
    """Row x bus: how weighted sums of the state respond to injections, against any one bus of each island."""
    branches, buses = len(topology.carrying), len(topology.dc.island)
    through_flows = topology.dc.shift_factors(weights[:, :branches].toarray().T).T
    return through_flows + weights[:, branches : branches + buses].toarray()
