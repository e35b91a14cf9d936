"""LMPs in their four components, from the duals of a solve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.day.period import ptdf
from market.formulation.reserves import counted
from market.losses.linearised import node_gradients
from market.sced.decisions import Dispatch
from market.sced.pricing import Pricing
from market.sced.readings import Duals
from network.arrays import Floats, Ints

COMPONENTS = ("energy", "congestion", "loss", "ghg")


@dataclass(frozen=True)
class Prices:
    nodes: Ints
    parts: Floats  # component x period x node
    prices: pd.DataFrame
    ex_ante_prices: pd.DataFrame


def nodal_prices(market: Market, dispatch: Dispatch, pricing: Pricing) -> Prices:
    return _prices(market, dispatch, pricing, np.flatnonzero(np.isin(market.nodes.types, ["bus", "resource"])))


def aggregate_prices(market: Market, dispatch: Dispatch, pricing: Pricing) -> Prices:
    return _prices(market, dispatch, pricing, np.flatnonzero(~np.isin(market.nodes.types, ["", "bus", "resource"])))


def award_prices(market: Market, duals: Duals) -> Floats:
    """By reserve offer."""
    return duals.requirement @ counted(market) - duals.shadow_price @ duals.binding.award_factors


def attribution_prices(market: Market, duals: Duals) -> Floats:
    """By GHG offer."""
    offers = market.inputs.ghg_offers
    return duals.ghg[period_of(offers), market.ghg_areas.get_indexer(offers["ghg_area"])]


def _prices(market: Market, dispatch: Dispatch, pricing: Pricing, nodes: Ints) -> Prices:
    market = market.referenced_at(dispatch.schedule.injection_mw)
    parts = _parts(market, dispatch, pricing.ex_post)[:, :, nodes]
    table = _table(market, nodes, parts)
    if pricing.ex_ante is pricing.ex_post:
        return Prices(nodes, parts, table, table)
    return Prices(nodes, parts, table, _table(market, nodes, _parts(market, dispatch, pricing.ex_ante)[:, :, nodes]))


def _parts(market: Market, dispatch: Dispatch, duals: Duals) -> Floats:
    parts = np.zeros((len(COMPONENTS), len(market.periods), len(market.nodes)))
    bus_ghg = duals.ghg @ market.ghg_members
    for number, period in enumerate(market.periods):
        spread, own_marginal = period.nodes.spread, node_gradients(market, number) @ dispatch.losses.gradient[number]
        energy = duals.balance[number] @ period.in_balances(period.nodes)
        lost = period.lost_in_balances(period.nodes, dispatch.losses.marginal[number], own_marginal)
        loss = -duals.balance[number] @ lost
        congestion = np.zeros(len(energy))
        if (duals.binding.period == number).any():
            charged = duals.binding.charged(duals.shadow_price, number)
            congestion = -period.shift_factors(charged, ptdf(period.topology, charged), period.nodes)[0]
        parts[:, number] = energy, congestion, loss, spread @ bus_ghg[number]
    # Rounding noise would show as -0.00, and as congestion where there is none.
    return np.where(abs(parts) < 1e-10, 0.0, parts)


def _table(market: Market, nodes: Ints, parts: Floats) -> pd.DataFrame:
    periods, (kind, kinds) = len(market.periods), pd.factorize(market.nodes.types, sort=True)
    return pd.DataFrame(
        {
            "hour": np.arange(1, periods + 1).repeat(len(nodes)),
            "location": pd.Categorical.from_codes(np.tile(nodes, periods), market.nodes.names),
            "location_type": pd.Categorical.from_codes(np.tile(kind[nodes], periods), kinds),
            "lmp": parts.sum(axis=0).ravel(),
        }
        | {name: part.ravel() for name, part in zip(COMPONENTS, parts, strict=True)}
    )
