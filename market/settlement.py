"""What each schedule, bid and award is paid, and what is left over in each hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from market.assembly import Market
from market.decisions import Dispatch
from market.losses.linearised import point_gradients
from market.make_whole import make_whole
from market.prices import COMPONENTS, Prices, attribution_prices, award_prices
from market.pricing import Pricing
from market.served import bus_shortfalls, cleared_bids, served_demand_mw
from network.arrays import Floats


@dataclass(frozen=True)
class Settlement:
    settlements: pd.DataFrame
    hourly_totals: pd.DataFrame
    transfers: pd.DataFrame
    make_whole: pd.DataFrame


def settle(market: Market, dispatch: Dispatch, pricing: Pricing, nodal: Prices, aggregate: Prices) -> Settlement:
    inputs, schedule, points = market.inputs, dispatch.schedule, market.points
    # The extra point has no price. It stands for the end that a bid lacks.
    parts = np.zeros((len(COMPONENTS), inputs.hours, len(points) + 1))
    for prices in nodal, aggregate:
        parts[:, :, prices.points] = prices.parts

    def price_at(table: pd.DataFrame, column: str) -> Floats:
        return parts[:, table["hour"].to_numpy(int) - 1, points.find(table[column])]

    resources = inputs.resources[["resource", "participant"]].merge(
        pd.Series(range(1, inputs.hours + 1), name="hour"), how="cross"
    )
    bids, demand = cleared_bids(market, schedule.bid_mw), inputs.demand
    output_mw, served_mw, bid_mw = schedule.output_mw.ravel(), served_demand_mw(market, schedule), bids["mw"].to_numpy()
    sells, buys, virtual = (
        (bids["sink"] == "").to_numpy(),
        (bids["source"] == "").to_numpy(),
        bids["virtual"].to_numpy(bool),
    )
    bid_kind = np.select(
        [sells & virtual, buys & virtual, sells, buys],
        ["virtual_supply", "virtual_demand", "supply_bid", "demand_bid"],
        "bilateral",
    )
    bid_amounts = bid_mw * (price_at(bids, "source") - price_at(bids, "sink"))
    duals = pricing.ex_post
    reserve = _by_resource(market, inputs.reserve_offers, schedule.award_mw, award_prices(market, duals))
    ghg = _by_resource(market, inputs.ghg_offers, schedule.attribution_mw, attribution_prices(market, duals))
    lines = [
        _lines(resources, "resource", "resource", output_mw, output_mw * price_at(resources, "resource")),
        _lines(demand, "location", "demand", -served_mw, -served_mw * price_at(demand, "location")),
        _lines(bids, "bid", bid_kind, np.where(buys, -bid_mw, bid_mw), bid_amounts),
        _lines(
            reserve,
            "resource",
            "reserve",
            reserve["mw"].to_numpy(),
            np.zeros((4, len(reserve))),
            reserve["paid"].to_numpy(),
        ),
        _lines(ghg, "resource", "ghg", ghg["mw"].to_numpy(), np.outer([0, 0, 0, 1], ghg["paid"])),
    ]
    settlements, transfers = pd.concat(lines, ignore_index=True), _transfers(market, dispatch, duals.balance)
    totals = _totals(market, dispatch, settlements, transfers, parts)
    return Settlement(
        settlements, totals, transfers, make_whole(market, dispatch, duals, parts.sum(axis=0).T[points.resources])
    )


def _lines(
    rows: pd.DataFrame, name: str, kind: str | np.ndarray, mwh: Floats, amounts: Floats, other: Floats | float = 0.0
) -> pd.DataFrame:
    return pd.DataFrame(
        {"hour": rows["hour"].to_numpy(int), "name": rows[name].to_numpy(object), "kind": kind}
        | {"participant": rows["participant"].to_numpy(object), "mwh": mwh + 0.0}
        | dict(zip(COMPONENTS, amounts + 0.0, strict=True))
        | {"total": amounts.sum(axis=0) + other}
    ).astype({"kind": object})


def _by_resource(market: Market, offers: pd.DataFrame, mw: Floats, price: Floats) -> pd.DataFrame:
    awards = offers[["hour", "resource"]].assign(mw=mw, paid=mw * price)
    summed = awards.groupby(["resource", "hour"], observed=True, as_index=False).sum()
    return summed.merge(market.inputs.resources[["resource", "participant"]], on="resource")


def _transfers(market: Market, dispatch: Dispatch, duals: Floats) -> pd.DataFrame:
    table, areas = market.inputs.transfers, len(market.areas)
    # An area that spans islands has an energy price in each. Its own balance's is that of the first.
    hour, mw = table["hour"].to_numpy(int) - 1, dispatch.schedule.transfer_mw
    source, sink = (duals[:, :areas][hour, market.areas.get_indexer(table[end])] for end in ("from_area", "to_area"))
    location, delivery_factor = market.points.find(table["location"]), np.ones(len(table))
    for number in np.unique(hour[location >= 0]):
        rows = (hour == number) & (location >= 0)
        delivery_factor[rows] -= point_gradients(market, number)[location[rows]] @ dispatch.losses.gradient[number]
    return table[["hour", "from_area", "to_area"]].assign(mw=mw, revenue=mw * (sink - source) * delivery_factor + 0.0)


def _totals(
    market: Market, dispatch: Dispatch, settlements: pd.DataFrame, transfers: pd.DataFrame, parts: Floats
) -> pd.DataFrame:
    hours = market.inputs.hours

    def summed(table: pd.DataFrame, column: str) -> Floats:
        return np.bincount(table["hour"].to_numpy(int) - 1, table[column].to_numpy(float), hours).astype(float)

    unserved_mw, surplus_mw = bus_shortfalls(market, dispatch.schedule)
    revenue = summed(transfers, "revenue")
    energy, _, loss, _ = parts[:, :, : surplus_mw.shape[1]]
    absorbed_mw = surplus_mw * np.array([hour.is_live for hour in market.hours])
    surplus_charge = 0.0 - (absorbed_mw * (energy + loss)).sum(axis=1)
    return pd.DataFrame(
        {
            "hour": np.arange(1, hours + 1),
            "demand_mw": summed(market.inputs.demand, "mw"),
            "losses_mw": dispatch.withdrawal_mw.sum(axis=1),
            "unserved_mw": unserved_mw.sum(axis=1),
            "surplus_mw": surplus_mw.sum(axis=1),
            "congestion_rent": 0.0 - summed(settlements, "congestion"),
            "residual_loss": 0.0
            - summed(settlements, "energy")
            - summed(settlements, "loss")
            - revenue
            - surplus_charge,
            "transfer_revenue": revenue,
            "ghg_residual": 0.0 - summed(settlements, "ghg"),
            "reserve_cost": summed(settlements[settlements["kind"] == "reserve"], "total"),
            "surplus_charge": surplus_charge,
        }
    )
