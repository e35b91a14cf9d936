"""How schedules become injections and flows in one period, and the same map backwards, which gives shift factors.

Every limit is a weighted sum of the period's *state*: its branch flows, then its net injections by bus, then what is
scheduled at each node, then what each DC line carries.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from network.arrays import Flags, Floats, Ints, Sparse
from network.reference import Reference
from network.topology import Topology


@dataclass(frozen=True)
class Footprint:
    """What one MW does at each of some nodes or injections. Every matrix has a row for each."""

    spread: Sparse  # over buses
    injected: Sparse  # the same, with the controlled flows that it sets off
    direct: Sparse  # over the state, apart from what flows freely: controlled branches and scheduled totals
    area: Ints  # the balance in which it counts whatever its buses are, or -1
    # What follows from it, kept for the periods that share it and the many real-time models that each is part of.
    remembered: dict[str, Sparse] = field(default_factory=dict)

    @cached_property
    def transposed(self) -> tuple[Sparse, Sparse]:
        """`injected` and `direct`. A product from the left would transpose them each time."""
        return self.injected.T, self.direct.T

    def __getitem__(self, rows: Ints) -> "Footprint":
        return Footprint(self.spread[rows], self.injected[rows], self.direct[rows], self.area[rows])


@dataclass(frozen=True)
class PeriodNetwork:
    topology: Topology
    priced_as: Ints  # by bus: itself if it is live, else the live bus whose price it takes
    live_share: Floats  # by node
    nodes: Footprint
    injections: Footprint  # the nodes that have variables, then the DC lines, and two for each balance area
    reference: Reference
    load: Reference  # the distributed load
    balance_areas: Sparse  # balance area x bus. A balance area is the live part of one area in one island.
    balances: Sparse  # balance x bus: the areas, then the islands
    area_count: int
    demand_mw: Floats  # by bus, dead ones too
    node_demand_mw: Floats  # by node, at live buses only
    unscheduled_mw: Floats  # by bus
    fixed_bus_mw: Floats  # live demand, unscheduled flows and the fixed part of controlled flows
    fixed_direct_mw: Floats

    def with_more_flow(self, looped_mw: Floats, controlled_mw: Floats) -> "PeriodNetwork":
        """With more unscheduled flow, by node, and more fixed flow on the controlled ones among the branches."""
        dc, direct_mw = self.topology.dc, self.fixed_direct_mw.copy()
        held_mw, bus_mw = controlled_mw * (self.topology.carrying & ~dc.closed), looped_mw @ self.nodes.spread
        direct_mw[: len(held_mw)] += held_mw
        return replace(
            self,
            unscheduled_mw=self.unscheduled_mw + bus_mw,
            fixed_bus_mw=self.fixed_bus_mw + bus_mw - held_mw @ dc.incidence,
            fixed_direct_mw=direct_mw,
        )

    @property
    def is_live(self) -> Flags:
        return self.priced_as == np.arange(len(self.priced_as))

    @property
    def served_mw(self) -> Floats:
        """Demand by bus, at live buses only."""
        return self.demand_mw * self.is_live

    @cached_property
    def balance_shares(self) -> Floats:
        """`balances` as a dense array."""
        return self.balances.toarray()

    @cached_property
    def balanced_demand_mw(self) -> Floats:
        """Demand by balance. What is given at a location with an area of its own counts there."""
        assigned = np.flatnonzero(self.nodes.area >= 0)
        if not len(assigned):
            return self.balances @ self.served_mw
        at = self.nodes[assigned]
        moved = self.in_balances(at) - (self.balances @ at.spread.T).toarray()
        return self.balances @ self.served_mw + moved @ self.node_demand_mw[assigned]

    def in_balances(self, at: Footprint, by_bus: Floats | float = 1.0) -> Floats:
        """Balance x place: the part of a MW there that counts in each balance, with each bus weighted by `by_bus`."""
        parts = (at.spread @ (self.balance_shares * by_bus).T).T
        assigned = np.flatnonzero(at.area >= 0)
        if not len(assigned):
            return parts
        whole = parts[: self.area_count, assigned].sum(axis=0)
        parts[: self.area_count, assigned] = 0.0
        parts[at.area[assigned], assigned] = whole
        return parts

    def lost_in_balances(self, at: Footprint, bus_marginal: Floats, own_marginal: Floats) -> Floats:
        """Balance x place: the part of a MW there that is lost. `own_marginal` is each place's marginal loss."""
        adjustment = own_marginal - at.spread @ bus_marginal
        return self.in_balances(at, bus_marginal) + self.in_balances(at) * adjustment

    def bus_mw(self, injection_mw: Floats) -> Floats:
        return self.injections.transposed[0] @ injection_mw + self.fixed_bus_mw

    def direct_mw(self, injection_mw: Floats) -> Floats:
        return self.injections.transposed[1] @ injection_mw + self.fixed_direct_mw

    def state(self, injection_mw: Floats, withdrawal_mw: Floats) -> Floats:
        """`withdrawal_mw` is the losses by bus."""
        state = self.direct_mw(injection_mw)
        state[: len(self.topology.carrying)] += self.topology.dc.shifter_flows_mw
        return self._with_flows(state, self.bus_mw(injection_mw) - withdrawal_mw)

    def state_change(self, injection_mw: Floats, bus_mw: Floats | float = 0.0) -> Floats:
        """What more MW at injections and buses add to the state. Both may have a row for each of several changes."""
        injected_mw, direct_mw = ((each @ injection_mw.T).T for each in self.injections.transposed)
        return self._with_flows(direct_mw, injected_mw + bus_mw)

    def _with_flows(self, state: Floats, bus_mw: Floats) -> Floats:
        branches, balanced_mw = len(self.topology.carrying), self.reference.absorbed(bus_mw)
        state[..., :branches] += self.topology.dc.flows_mw(balanced_mw.T).T
        state[..., branches : branches + len(self.priced_as)] += balanced_mw
        return state

    def shift_factors(self, weights: Sparse, by_bus: Floats, at: Footprint) -> Floats:
        """Row x place: the PTDFs against the reference, for rows of `weights` whose `ptdf` is `by_bus`."""
        return (at.injected @ self.reference.rebased(by_bus).T + at.direct @ weights.toarray().T).T


def ptdf(topology: Topology, weights: Sparse) -> Floats:
    """Row x bus: the PTDFs of weighted sums of the state, against any one bus of each island."""
    branches, buses = len(topology.carrying), len(topology.dc.island)
    dense = weights.toarray()
    return topology.dc.ptdf(dense[:, :branches].T).T + dense[:, branches : branches + buses]
