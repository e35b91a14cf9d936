"""Reserve awards, the room that they take, and the requirements that they meet."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from market.assembly import Market
from market.formulation.units import UnitVariables
from market.lp.linear import Linear
from market.lp.program import NUDGE, Program, Role
from market.units import Units, slots, step_starts
from network.arrays import Flags, Ints, Sparse, sparse


@dataclass(frozen=True)
class ReserveVariables:
    awards: Linear  # by row of reserve_offers
    shortfall: Linear  # by row of reserve_demand
    rows: Ints  # by requirement and hour


def is_up(market: Market) -> Flags:
    """By offer."""
    products = market.inputs.reserve_products
    upward = products.loc[products["direction"] == "up", "product"]
    return market.inputs.reserve_offers["product"].isin(upward).to_numpy()


def requirements(market: Market) -> tuple[pd.DataFrame, Ints]:
    """The last step of each requirement in each hour, and for every step the number of its requirement-hour."""
    demand = market.inputs.reserve_demand
    number = demand.groupby(["requirement", "hour"], observed=True, sort=False).ngroup().to_numpy()
    return demand.drop_duplicates(["requirement", "hour"], keep="last").reset_index(drop=True), number


def counted(market: Market) -> Sparse:
    """Requirement-hour x offer: which offers meet which requirements."""
    needed, offers = requirements(market)[0], market.inputs.reserve_offers
    unit = market.units.names.get_indexer(offers["resource"])
    places = [np.zeros((2, 0), int)]
    for (products, zone), rows in needed.groupby(["products", "zone"], observed=True):
        fits = offers["product"].isin(products.split()).to_numpy() & _in_zone(market, zone)[unit]
        fitting = pd.DataFrame({"offer": np.flatnonzero(fits), "hour": offers["hour"].to_numpy(int)[fits]})
        pairs = fitting.merge(pd.DataFrame({"row": rows.index, "hour": rows["hour"].to_numpy(int)}))
        places.append(pairs[["row", "offer"]].to_numpy(int).T)
    row, offer = np.hstack(places)
    return sparse(row, offer, 1.0, (len(needed), len(offers)))


def _in_zone(market: Market, zone: str) -> Flags:
    """By resource: all the buses over which it can be spread belong to the zone."""
    points, members = market.points, market.inputs.members
    if not zone:
        return np.ones(len(points.resources), bool)
    buses = np.arange(len(market.network.grid.buses))
    owner, bus = np.r_[buses, points.find(members["location"])], np.r_[buses, points.find(members["bus"])]
    outside = ~np.isin(bus, bus[owner == points.root[points.names.get_loc(zone)]])
    return ~np.isin(points.root[points.resources], owner[outside])


def add_reserves(program: Program, market: Market, units: Units, variables: UnitVariables) -> ReserveVariables:
    offers, on, output = market.inputs.reserve_offers, variables.on, variables.output
    slot, up = slots(units.names, offers, market.inputs.hours), is_up(market)
    offered_mw, price = offers["mw"].to_numpy(float), offers["price"].to_numpy(float)
    offline_mw = offers["offline_mw"].to_numpy(float) * up * (market.units.may_run & ~units.must_run).flat[slot]

    online = program.add_variables(0.0, offered_mw * units.may_run.flat[slot], price, NUDGE)
    program.at_most(online - offered_mw * on[slot], role=Role.LAZY)
    program.at_most((output + (up * online).summed(slot, len(on)) - units.top_mw * on)[np.unique(slot[up])])
    program.at_most((units.min_mw * on + (~up * online).summed(slot, len(on)) - output)[np.unique(slot[~up])])

    offline = program.add_variables(0.0, offline_mw, price, NUDGE)
    standing_by, top_mw = np.flatnonzero(offline_mw > 0), units.top_mw.clip(min=0)
    program.at_most((offline + offline_mw * on[slot])[standing_by], offline_mw[standing_by])
    idle = np.unique(slot[standing_by])
    program.at_most((offline.summed(slot, len(on)) + top_mw * on)[idle], top_mw.flat[idle], Role.LAZY)

    demand, (needed, number) = market.inputs.reserve_demand, requirements(market)
    ends_mw = demand["mw"].to_numpy(float)
    # The dearest step has no end, so that it caps the price also when nothing at all is met.
    width_mw = ends_mw - step_starts(number, ends_mw, -np.inf)
    shortfall = program.add_variables(0.0, width_mw, demand["price"].to_numpy(float), 2 * NUDGE)
    awards = online + offline
    met = awards.combined(counted(market)) + shortfall.summed(number, len(needed))
    return ReserveVariables(awards, shortfall, program.add_rows(needed["mw"].to_numpy(float), met, np.inf, Role.KEPT))
