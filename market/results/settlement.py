"""What each schedule, bid and award is paid, and what is left over in each period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.losses.linearised import node_gradients
from market.results.lmp import COMPONENTS, Prices, attribution_prices, award_prices
from market.results.make_whole import make_whole
from market.results.served_mw import bus_shortfalls, cleared_bids, served_demand_mw
from market.sced.decisions import Dispatch
from market.sced.pricing import Pricing
from network.arrays import Floats


@dataclass(frozen=True)
class Settlement:
    settlements: pd.DataFrame
    hourly_totals: pd.DataFrame
    transfers: pd.DataFrame
    make_whole: pd.DataFrame


def settle(market: Market, dispatch: Dispatch, pricing: Pricing, nodal: Prices, aggregate: Prices) -> Settlement:
    inputs, schedule, nodes = market.inputs, dispatch.schedule, market.nodes
    # The extra node has no price. It stands for the end that a bid lacks.
    parts = np.zeros((len(COMPONENTS), len(inputs.periods), len(nodes) + 1))
    for prices in nodal, aggregate:
        parts[:, :, prices.nodes] = prices.parts

    def price_at(table: pd.DataFrame, column: str) -> Floats:
        return parts[:, period_of(table), nodes.find(table[column])]

    def lines(rows: pd.DataFrame, name: str, kind: str | np.ndarray, mw: Floats, per_h: Floats) -> pd.DataFrame:
        """`per_h` is component x row, in $/h."""
        mwh, amounts = (market.time.integrate(rate, period_of(rows)) + 0.0 for rate in (mw, per_h))
        return pd.DataFrame(
            {"hour": rows["hour"].to_numpy(int), "name": rows[name].to_numpy(object), "kind": kind}
            | {"participant": rows["participant"].to_numpy(object), "mwh": mwh}
            | dict(zip(COMPONENTS, amounts, strict=True))
            | {"total": amounts.sum(axis=0)}
        ).astype({"kind": object})

    every_period = pd.Series(range(1, len(inputs.periods) + 1), name="hour")
    resources = inputs.resources[["resource", "participant"]].merge(every_period, how="cross")
    bids, demand = cleared_bids(market, schedule.bid_mw), inputs.demand
    output_mw, served_mw, bid_mw = schedule.output_mw.ravel(), served_demand_mw(market, schedule), bids["mw"].to_numpy()
    bid_amounts = bid_mw * (price_at(bids, "source") - price_at(bids, "sink"))
    duals = pricing.ex_post
    reserve = _by_resource(market, inputs.reserve_offers, schedule.award_mw, award_prices(market, duals))
    ghg = _by_resource(market, inputs.ghg_offers, schedule.attribution_mw, attribution_prices(market, duals))
    reserve_lines = lines(reserve, "resource", "reserve", reserve["mw"].to_numpy(), np.zeros((4, len(reserve))))
    every_line = [
        lines(resources, "resource", "resource", output_mw, output_mw * price_at(resources, "resource")),
        lines(demand, "location", "demand", -served_mw, -served_mw * price_at(demand, "location")),
        lines(bids, "bid", bid_kinds(bids), np.where(bids["source"] == "", -bid_mw, bid_mw), bid_amounts),
        reserve_lines.assign(total=market.time.integrate(reserve["paid"].to_numpy(float), period_of(reserve)) + 0.0),
        lines(ghg, "resource", "ghg", ghg["mw"].to_numpy(), np.outer([0, 0, 0, 1], ghg["paid"])),
    ]
    settlements, transfers = pd.concat(every_line, ignore_index=True), valued_transfers(market, dispatch, duals.balance)
    made_whole = make_whole(market, dispatch, duals, parts.sum(axis=0).T[nodes.resources])
    return Settlement(settlements, _totals(market, dispatch, settlements, transfers, parts), transfers, made_whole)


def bid_kinds(bids: pd.DataFrame) -> np.ndarray:
    sells, buys, virtual = bids["sink"] == "", bids["source"] == "", bids["virtual"].astype(bool)
    kinds = ["virtual_supply", "virtual_demand", "supply_bid", "demand_bid"]
    return np.select([sells & virtual, buys & virtual, sells, buys], kinds, "bilateral")


def _by_resource(market: Market, offers: pd.DataFrame, mw: Floats, price: Floats) -> pd.DataFrame:
    awards = offers[["hour", "resource"]].assign(mw=mw, paid=mw * price)
    summed = awards.groupby(["resource", "hour"], observed=True, as_index=False).sum()
    return summed.merge(market.inputs.resources[["resource", "participant"]], on="resource")


def valued_transfers(market: Market, dispatch: Dispatch, duals: Floats) -> pd.DataFrame:
    table, areas = market.inputs.transfers, len(market.areas)
    # An area that spans islands has an energy price in each. Its own balance's is that of the first.
    period, mw = period_of(table), dispatch.schedule.transfer_mw
    source, sink = (duals[:, :areas][period, market.areas.get_indexer(table[end])] for end in ("from_area", "to_area"))
    location, delivery_factor = market.nodes.find(table["location"]), np.ones(len(table))
    for number in np.unique(period[location >= 0]):
        rows = (period == number) & (location >= 0)
        delivery_factor[rows] -= node_gradients(market, number)[location[rows]] @ dispatch.losses.gradient[number]
    revenue = market.time.integrate(mw * (sink - source) * delivery_factor, period)
    return table[["hour", "from_area", "to_area"]].assign(mw=mw, revenue=revenue + 0.0)


def _totals(
    market: Market, dispatch: Dispatch, settlements: pd.DataFrame, transfers: pd.DataFrame, parts: Floats
) -> pd.DataFrame:
    periods = len(market.periods)

    def summed(table: pd.DataFrame, column: str) -> Floats:
        return np.bincount(period_of(table), table[column].to_numpy(float), periods).astype(float)

    unserved_mw, surplus_mw = bus_shortfalls(market, dispatch.schedule)
    revenue = summed(transfers, "revenue")
    energy, _, loss, _ = parts[:, :, : surplus_mw.shape[1]]
    absorbed_mw = np.where([period.is_live for period in market.periods], surplus_mw, 0.0)
    surplus_charge = 0.0 - market.time.integrate((absorbed_mw * (energy + loss)).sum(axis=1))
    paid_for_energy = summed(settlements, "energy") + summed(settlements, "loss")
    return pd.DataFrame(
        {
            "hour": np.arange(1, periods + 1),
            "demand_mw": summed(market.inputs.demand, "mw"),
            "losses_mw": dispatch.withdrawal_mw.sum(axis=1),
            "unserved_mw": unserved_mw.sum(axis=1),
            "surplus_mw": surplus_mw.sum(axis=1),
            "congestion_rent": 0.0 - summed(settlements, "congestion"),
            "residual_loss": 0.0 - paid_for_energy - revenue - surplus_charge,
            "transfer_revenue": revenue,
            "ghg_residual": 0.0 - summed(settlements, "ghg"),
            "reserve_cost": summed(settlements[settlements["kind"] == "reserve"], "total"),
            "surplus_charge": surplus_charge,
        }
    )
