"""Prices in their four parts, from the duals of a solve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from market.assembly import Market
from market.decisions import Dispatch
from market.formulation.reserves import counted
from market.hours import bus_factors
from market.losses.linearised import point_gradients
from market.pricing import Pricing
from market.solved import Duals
from network.arrays import Floats, Ints

COMPONENTS = ("energy", "congestion", "loss", "ghg")


@dataclass(frozen=True)
class Prices:
    points: Ints
    parts: Floats  # component x hour x point
    prices: pd.DataFrame
    ex_ante_prices: pd.DataFrame


def nodal_prices(market: Market, dispatch: Dispatch, pricing: Pricing) -> Prices:
    return _prices(market, dispatch, pricing, np.flatnonzero(np.isin(market.points.types, ["bus", "resource"])))


def aggregate_prices(market: Market, dispatch: Dispatch, pricing: Pricing) -> Prices:
    return _prices(market, dispatch, pricing, np.flatnonzero(~np.isin(market.points.types, ["", "bus", "resource"])))


def award_prices(market: Market, duals: Duals) -> Floats:
    """By reserve offer."""
    return duals.requirement @ counted(market) - duals.shadow_price @ duals.binding.award_factors


def attribution_prices(market: Market, duals: Duals) -> Floats:
    """By GHG offer."""
    offers = market.inputs.ghg_offers
    return duals.cover[offers["hour"].to_numpy(int) - 1, market.ghg_areas.get_indexer(offers["ghg_area"])]


def _prices(market: Market, dispatch: Dispatch, pricing: Pricing, points: Ints) -> Prices:
    market = market.referenced_at(dispatch.schedule.site_mw)
    parts = _parts(market, dispatch, pricing.ex_post)[:, :, points]
    table = _table(market, points, parts)
    if pricing.ex_ante is pricing.ex_post:
        return Prices(points, parts, table, table)
    return Prices(points, parts, table, _table(market, points, _parts(market, dispatch, pricing.ex_ante)[:, :, points]))


def _parts(market: Market, dispatch: Dispatch, duals: Duals) -> Floats:
    parts = np.zeros((len(COMPONENTS), len(market.hours), len(market.points)))
    for number, hour in enumerate(market.hours):
        spread, own_marginal = hour.points.spread, point_gradients(market, number) @ dispatch.losses.gradient[number]
        energy = duals.balance[number] @ hour.in_balances(hour.points)
        lost = hour.lost_in_balances(hour.points, dispatch.losses.marginal[number], own_marginal)
        loss = -duals.balance[number] @ lost
        charged = sp.csr_array((duals.shadow_price * (duals.binding.hour == number))[None]) @ duals.binding.weights
        congestion = -hour.shift_factors(charged, bus_factors(hour.topology, charged), hour.points)[0]
        parts[:, number] = energy, congestion, loss, spread @ (duals.cover[number] @ market.ghg_members)
    # Rounding noise would show as -0.00, and as congestion where there is none.
    return np.where(abs(parts) < 1e-10, 0.0, parts)


def _table(market: Market, points: Ints, parts: Floats) -> pd.DataFrame:
    hours, (kind, kinds) = len(market.hours), pd.factorize(market.points.types, sort=True)
    return pd.DataFrame(
        {
            "hour": np.arange(1, hours + 1).repeat(len(points)),
            "location": pd.Categorical.from_codes(np.tile(points, hours), market.points.names),
            "location_type": pd.Categorical.from_codes(np.tile(kind[points], hours), kinds),
            "lmp": parts.sum(axis=0).ravel(),
        }
        | {name: part.ravel() for name, part in zip(COMPONENTS, parts, strict=True)}
    )
