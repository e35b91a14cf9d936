"""Losses and marginal losses of one period's injections, from DC or AC flows."""

from dataclasses import dataclass

import numpy as np

from network.arrays import Flags, Floats
from network.dc import DcNetwork
from network.reference import Reference
from network.topology import DayNetwork


@dataclass(frozen=True)
class PeriodLosses:
    withdrawal_mw: Floats  # by bus: half of each branch's loss at each end
    marginal: Floats  # by bus: 1 - delivery factor


def counted_branches(network: DayNetwork) -> Flags:
    """Those with both ends inside the market."""
    dc = network.topologies[0].dc
    return ~network.is_external[dc.from_bus] & ~network.is_external[dc.to_bus]


def loss_per_mw2(network: DayNetwork) -> Floats:
    """Each counted branch's loss at a flow of one MW."""
    return network.grid.branches["r_pu"].to_numpy() * counted_branches(network) / network.grid.base_mva


def at_ends(dc: DcNetwork, branch_loss_mw: Floats) -> Floats:
    buses = len(dc.island)
    return (np.bincount(dc.from_bus, branch_loss_mw, buses) + np.bincount(dc.to_bus, branch_loss_mw, buses)) / 2


def dc_losses(dc: DcNetwork, resistance: Floats, reference: Reference, injection_mw: Floats) -> PeriodLosses:
    """`resistance` is `loss_per_mw2`. The losses change the flows that cause them, so the two are iterated."""
    withdrawal_mw, change_mw = np.zeros_like(injection_mw), np.inf
    for _ in range(50):
        flows_mw = dc.flows_mw(reference.absorbed(injection_mw - withdrawal_mw)) + dc.shifter_flows_mw
        following_mw = at_ends(dc, resistance * flows_mw**2)
        last_change_mw, change_mw = change_mw, abs(following_mw - withdrawal_mw).sum()
        if change_mw > last_change_mw:  # more power than the network can carry: there is no fixed point
            break
        withdrawal_mw = following_mw
        if change_mw < 1e-6:
            break
    return PeriodLosses(withdrawal_mw, reference.rebased(dc.ptdf(2 * resistance * flows_mw)))


def tie_weighted(dc: DcNetwork, is_external: Flags, reference: Reference, marginal: Floats) -> Floats:
    """Give each external bus the marginal losses of the border buses, weighted by its shift factors on the ties."""
    inward = is_external[dc.from_bus].astype(float) - is_external[dc.to_bus]
    border = np.where(inward > 0, dc.to_bus, dc.from_bus)
    carried, share = (reference.rebased(dc.ptdf(weights)) for weights in (inward * marginal[border], inward))
    # The ties carry less than the whole transfer when part of the reference is outside.
    mean = np.divide(carried, share, out=marginal.copy(), where=is_external & (share > 1e-6))
    return reference.rebased(mean)
