"""Losses as a linear program sees them."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from market.day.assembly import Market
from market.day.period import Footprint
from network.arrays import Flags, Floats, Sparse


@dataclass(frozen=True)
class Losses:
    """Every array has a row for each period."""

    anchor_mw: Floats  # by injection: the dispatch at which they were measured
    withdrawal_mw: Floats  # by bus
    gradient: Floats  # the marginal loss of the flow on each controlled branch, then of each bus's injection
    extra_mw: Floats | float = 0.0  # by period and balance, flat: a constant that the balance must also supply

    @property
    def marginal(self) -> Floats:
        """By bus: 1 - delivery factor."""
        return self.gradient[:, -self.withdrawal_mw.shape[1] :]

    def differs_from(self, other: "Losses") -> Flags:
        """By period, apart from `extra_mw`."""
        pairs = (self.anchor_mw, other.anchor_mw), (self.withdrawal_mw, other.withdrawal_mw)
        return np.any([(own != its).any(axis=1) for own, its in (*pairs, (self.gradient, other.gradient))], axis=0)


def flat_losses(market: Market, injection_mw: Floats | None = None) -> Losses:
    """Those with no marginal part: none, or a share of the load in a dispatch."""
    grid, periods = market.network.grid, len(market.periods)
    injection_mw = np.zeros((periods, market.injection_count)) if injection_mw is None else injection_mw
    withdrawal_mw = np.zeros((periods, len(grid.buses)))
    if market.inputs.settings.losses == "average":
        withdrawal_mw = np.array([average_losses_mw(market, *each) for each in enumerate(injection_mw)])
    return Losses(injection_mw, withdrawal_mw, np.zeros((periods, len(grid.branches) + len(grid.buses))))


def average_losses_mw(market: Market, period: int, injection_mw: Floats) -> Floats:
    """By bus."""
    load_mw = market.periods[period].served_mw.clip(min=0) + market.bid_load_mw(period, injection_mw)
    return market.inputs.settings.average_loss_factor * load_mw


def with_remainder(market: Market, losses: Losses, injection_mw: Floats) -> Floats:
    """The withdrawals by period and bus, with what the linearisation adds to them taken at the reference."""
    withdrawal_mw = losses.withdrawal_mw.copy()
    for own_mw, period, scheduled_mw in zip(withdrawal_mw, market.periods, injection_mw, strict=True):
        net_mw = period.bus_mw(scheduled_mw) - own_mw
        own_mw += net_mw - period.reference.absorbed(net_mw)
    return withdrawal_mw


def node_gradients(market: Market, period: int) -> Sparse:
    """Takes a period's gradient to the marginal loss of each node."""
    nodes = market.periods[period].nodes
    if "gradients" not in nodes.remembered:
        nodes.remembered["gradients"] = _gradients(market, nodes)[market.nodes.loss_source]
    return nodes.remembered["gradients"]


def injection_gradients(market: Market, period: int) -> Sparse:
    named, nodes, injections = market.nodes.injections, market.periods[period].nodes, market.periods[period].injections
    if "injections" not in nodes.remembered:
        nodes.remembered["injections"] = _gradients(market, nodes[market.nodes.loss_source[named]])
    if "gradients" not in injections.remembered:
        # The injections that are at no node set off no controlled flow, so they have entries at buses alone.
        extras, borrowed = injections.injected[len(named) :], nodes.remembered["injections"]
        own = extras.data, extras.indices + len(market.network.grid.branches), extras.indptr
        own_rows = sp.csr_array(own, shape=(extras.shape[0], borrowed.shape[1]))
        injections.remembered["gradients"] = sp.vstack([borrowed, own_rows], format="csr")
    return injections.remembered["gradients"]


def _gradients(market: Market, at: Footprint) -> Sparse:
    return sp.hstack([at.direct[:, : len(market.network.grid.branches)], at.injected], format="csr")
