"""Losses as a linear program sees them."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from market.assembly import Market
from market.hours import Footprint
from network.arrays import Floats, Sparse


@dataclass(frozen=True)
class Losses:
    """Every array has a row for each hour."""

    anchor_mw: Floats  # by site: the dispatch at which they were measured
    withdrawal_mw: Floats  # by bus
    gradient: Floats  # the marginal loss of the flow on each controlled branch, then of each bus's injection
    extra_mw: Floats | float = 0.0  # by hour and balance, flat: a constant that the balance must also supply

    @property
    def marginal(self) -> Floats:
        """By bus: 1 - delivery factor."""
        return self.gradient[:, -self.withdrawal_mw.shape[1] :]


def flat_losses(market: Market, site_mw: Floats | None = None) -> Losses:
    """Those with no marginal part: none, or a share of the load in a dispatch."""
    grid, hours = market.network.grid, len(market.hours)
    site_mw = np.zeros((hours, market.site_count)) if site_mw is None else site_mw
    withdrawal_mw = np.zeros((hours, len(grid.buses)))
    if market.inputs.settings.losses == "average":
        withdrawal_mw = np.array([average_losses_mw(market, hour, own_mw) for hour, own_mw in enumerate(site_mw)])
    return Losses(site_mw, withdrawal_mw, np.zeros((hours, len(grid.branches) + len(grid.buses))))


def average_losses_mw(market: Market, hour: int, site_mw: Floats) -> Floats:
    """By bus."""
    load_mw = market.hours[hour].served_mw.clip(min=0) + market.bid_load_mw(hour, site_mw)
    return market.inputs.settings.average_loss_factor * load_mw


def point_gradients(market: Market, hour: int) -> Sparse:
    """Takes an hour's gradient to the marginal loss of each point."""
    return _gradients(market, market.hours[hour].points)[market.points.loss_source]


def site_gradients(market: Market, hour: int) -> Sparse:
    named, footprints = market.points.sites, market.hours[hour]
    borrowed = _gradients(market, footprints.points[market.points.loss_source[named]])
    return sp.vstack([borrowed, _gradients(market, footprints.sites)[len(named) :]], format="csr")


def _gradients(market: Market, at: Footprint) -> Sparse:
    return sp.hstack([at.direct[:, : len(market.network.grid.branches)], at.injected], format="csr")
