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


def fixed_losses(market: Market) -> Losses:
    """Those that no dispatch changes: none, or a share of demand."""
    settings, grid, hours = market.inputs.settings, market.network.grid, len(market.hours)
    demand_mw = np.array([hour.served_mw for hour in market.hours]).clip(min=0)
    return Losses(
        np.zeros((hours, market.site_count)),
        demand_mw * settings.average_loss_factor * (settings.losses == "average"),
        np.zeros((hours, len(grid.branches) + len(grid.buses))),
    )


def point_gradients(market: Market, hour: int) -> Sparse:
    """Takes an hour's gradient to the marginal loss of each point."""
    return _gradients(market, market.hours[hour].points)[market.points.loss_source]


def site_gradients(market: Market, hour: int) -> Sparse:
    named, footprints = market.points.sites, market.hours[hour]
    borrowed = _gradients(market, footprints.points[market.points.loss_source[named]])
    return sp.vstack([borrowed, _gradients(market, footprints.sites)[len(named) :]], format="csr")


def _gradients(market: Market, at: Footprint) -> Sparse:
    return sp.hstack([at.direct[:, : len(market.network.grid.branches)], at.injected], format="csr")
