"""Reserve awards, the room that they take, and the requirements that they meet."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from market.assembly import Market
from market.formulation.units import UnitVariables, daily_totals, obligations, recent_switches
from market.lp.linear import Linear
from market.lp.program import NUDGE, Program, Role
from market.units import Units, slots, step_starts
from network.arrays import Flags, Ints, Sparse, sparse


@dataclass(frozen=True)
class ReserveVariables:
    awards: Linear  # by row of reserve_offers
    online: Linear
    up: Linear  # the online awards, by slot
    down: Linear
    up_mwh: Linear  # the energy that they take if they are called on
    down_mwh: Linear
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
    offers, on, output = market.inputs.reserve_offers, variables.on, variables.online
    slot, up = slots(units.names, offers, market.inputs.hours), is_up(market)
    offered_mw, price = offers["mw"].to_numpy(float), offers["price"].to_numpy(float)
    sustain_h = market.inputs.reserve_products.set_index("product")["sustain_h"][offers["product"]].to_numpy(float)

    online = program.add_variables(0.0, offered_mw * units.may_run.flat[slot], price, NUDGE)
    upward, downward = np.flatnonzero(up), np.flatnonzero(~up)
    up_mw, down_mw = (online[rows].summed(slot[rows], len(on)) for rows in (upward, downward))
    up_mwh, down_mwh = ((sustain_h * online)[rows].summed(slot[rows], len(on)) for rows in (upward, downward))
    program.at_most(online - offered_mw * on[slot], role=Role.CUT)
    program.at_most((output + up_mw - units.top_mw * on)[np.unique(slot[up])])
    program.at_most((units.min_mw * on + down_mw - output)[np.unique(slot[~up])])
    offline = _offline_awards(program, market, units, variables)

    demand, (needed, number) = market.inputs.reserve_demand, requirements(market)
    ends_mw = demand["mw"].to_numpy(float)
    # The dearest step has no end, so that it caps the price also when nothing at all is met.
    width_mw = ends_mw - step_starts(number, ends_mw, -np.inf)
    shortfall = program.add_variables(0.0, width_mw, demand["price"].to_numpy(float), 2 * NUDGE)
    awards = online + offline
    met = awards.combined(counted(market)) + shortfall.summed(number, len(needed))
    rows = program.add_rows(needed["mw"].to_numpy(float), met, np.inf, Role.KEPT)
    return ReserveVariables(awards, online, up_mw, down_mw, up_mwh, down_mwh, shortfall, rows)


def _offline_awards(program: Program, market: Market, units: Units, variables: UnitVariables) -> Linear:
    """By offer: what a unit gives while it is uncommitted but free to start."""
    offers, on, limits = market.inputs.reserve_offers, variables.on, market.units
    slot = slots(units.names, offers, market.inputs.hours)
    may_stand_by = obligations(limits)[1] & ~units.must_run & ~units.is_storage[:, None]
    offline_mw = np.where(is_up(market) & may_stand_by.flat[slot], offers["offline_mw"].to_numpy(float), 0.0)
    offline = program.add_variables(0.0, offline_mw, offers["price"].to_numpy(float), NUDGE)
    offering = np.flatnonzero(offline_mw > 0)
    idle, number = np.unique(slot[offering], return_inverse=True)

    is_free = program.add_variables(0.0, np.ones(len(idle)))
    stopped, stops = recent_switches(limits.min_down_h, variables.stop)
    resting = np.flatnonzero(np.isin(stopped, idle))
    program.at_most(is_free + on[idle], 1.0)
    program.at_most(is_free[np.searchsorted(idle, stopped[resting])] + on[stopped[resting]] + stops[resting], 1.0)
    unit = idle // units.shape[1]
    limited = np.flatnonzero(np.isfinite(limits.max_starts[unit]))
    program.at_most((is_free + daily_totals(units, variables.start)[unit])[limited], limits.max_starts[unit[limited]])

    together, top_mw = offline[offering].summed(number, len(idle)), limits.top_mw.clip(min=0).flat[idle]
    program.at_most(offline[offering] - offline_mw[offering] * is_free[number])
    program.at_most(together - np.minimum(top_mw, limits.startup_mw.flat[idle]) * is_free, role=Role.LAZY)
    program.at_most(together + (variables.output - variables.online)[idle], top_mw, Role.LAZY)
    return offline
