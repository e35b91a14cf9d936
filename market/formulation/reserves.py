"""Reserve awards, the room that they take, and the requirements that they meet (formulation.md, eq. 12 to 17)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.fleet.offers import step_starts
from market.fleet.units import Units
from market.formulation.units import UnitVariables, daily_totals, recent_switches
from market.lp.linear import Linear
from market.lp.program import TIE_BREAK_COST, Program, Role
from network.arrays import Flags, Floats, Ints, Sparse, sparse


@dataclass(frozen=True)
class ReserveVariables:
    awards: Linear  # by row of reserve_offers
    online: Linear
    up: Linear  # the online awards, by unit-period
    down: Linear
    up_mwh: Linear  # the energy that they take if they are called on
    down_mwh: Linear
    shortfall: Linear  # by row of reserve_demand
    rows: Ints  # by requirement and period
    row_periods: Ints
    step_rows: Ints  # by row of reserve_demand: its position in `rows`


def is_up(market: Market) -> Flags:
    """By offer."""
    return of_products(market, "direction") == "up"


def of_products(market: Market, column: str) -> np.ndarray:
    """By offer: a column of its product."""
    products = market.inputs.reserve_products
    return products[column].to_numpy()[market.offered_products]


def requirements(market: Market) -> tuple[pd.DataFrame, Ints]:
    """The last step of each requirement in each period, and for every step the number of its requirement-period."""
    demand = market.inputs.reserve_demand
    number = pd.factorize(pd.factorize(demand["requirement"])[0] * len(market.periods) + period_of(demand))[0]
    is_last = np.diff(number, append=-1) != 0
    return demand[is_last].reset_index(drop=True), number


def counted(market: Market) -> Sparse:
    """Requirement-period x offer: which offers meet which requirements."""
    needed, offers = requirements(market)[0], market.inputs.reserve_offers
    unit = market.units.names.get_indexer(offers["resource"])
    product, names = market.offered_products, pd.Index(market.inputs.reserve_products["product"])
    order = np.argsort(period_of(offers), kind="stable")
    by_period = np.split(order, np.searchsorted(period_of(offers)[order], np.arange(1, len(market.periods))))
    fits: dict[tuple[str, str], Flags] = {}
    places = [np.zeros((2, 0), int)]
    for row, (products, zone, period) in enumerate(
        zip(needed["products"], needed["zone"], period_of(needed), strict=True)
    ):
        if (products, zone) not in fits:
            fits[products, zone] = names.isin(products.split())[product] & _in_zone(market, zone)[unit]
        fitting = by_period[period][fits[products, zone][by_period[period]]]
        places.append(np.array([np.full(len(fitting), row), fitting]))
    row, offer = np.hstack(places)
    return sparse(row, offer, 1.0, (len(needed), len(offers)))


def _in_zone(market: Market, zone: str) -> Flags:
    """By resource: all the buses over which it can be spread belong to the zone."""
    nodes, members = market.nodes, market.inputs.members
    if not zone:
        return np.ones(len(nodes.resources), bool)
    buses = np.arange(len(market.network.grid.buses))
    owner, bus = np.r_[buses, nodes.find(members["location"])], np.r_[buses, nodes.find(members["bus"])]
    outside = ~np.isin(bus, bus[owner == nodes.root[nodes.names.get_loc(zone)]])
    return ~np.isin(nodes.root[nodes.resources], owner[outside])


def add_reserves(program: Program, market: Market, units: Units, variables: UnitVariables) -> ReserveVariables:
    offers, on, output = market.inputs.reserve_offers, variables.on, variables.online
    at, up, offered_mw = units.unit_periods(offers), is_up(market), offers["mw"].to_numpy(float)
    cost = market.time.integrate(offers["price"].to_numpy(float), period_of(offers))
    sustain_h = of_products(market, "sustain_h").astype(float)

    online = program.add_variables("award", 0.0, np.where(units.may_run.flat[at], offered_mw, 0), cost, TIE_BREAK_COST)
    upward, downward = np.flatnonzero(up), np.flatnonzero(~up)
    up_mw, down_mw = (online[rows].summed(at[rows], len(on)) for rows in (upward, downward))
    up_mwh, down_mwh = ((sustain_h * online)[rows].summed(at[rows], len(on)) for rows in (upward, downward))
    undecided = np.flatnonzero((units.may_run & ~units.must_run).flat[at])
    program.at_most("online_award", online[undecided] - offered_mw[undecided] * on[at[undecided]], role=Role.CUT)
    program.at_most("headroom", (output + up_mw - units.top_mw * on)[np.unique(at[up])])
    program.at_most("footroom", (units.min_mw * on + down_mw - output)[np.unique(at[~up])])
    awards = online + _offline_awards(program, market, units, variables, cost)

    demand, (needed, number) = market.inputs.reserve_demand, requirements(market)
    ends_mw, penalty = (
        demand["mw"].to_numpy(float),
        market.time.integrate(demand["price"].to_numpy(), period_of(demand)),
    )
    # The dearest step has no end, so that it caps the price also when nothing at all is met.
    width_mw = ends_mw - step_starts(number, ends_mw, -np.inf)
    shortfall = program.add_variables("shortfall", 0.0, width_mw, penalty, 2 * TIE_BREAK_COST)
    met = awards.combined(counted(market)) + shortfall.summed(number, len(needed))
    rows = program.add_rows("reserve_requirement", needed["mw"].to_numpy(float), met, np.inf, Role.KEPT)
    return ReserveVariables(
        awards, online, up_mw, down_mw, up_mwh, down_mwh, shortfall, rows, period_of(needed), number
    )


def _offline_awards(program: Program, market: Market, units: Units, variables: UnitVariables, cost: Floats) -> Linear:
    """By offer: what a unit gives while it is uncommitted but free to start."""
    # The market's own units, since those of the dispatch may not run wherever they are uncommitted.
    offers, on, fleet = market.inputs.reserve_offers, variables.on, market.units
    at, may_stand_by = units.unit_periods(offers), fleet.obligations()[1] & ~units.must_run & ~units.is_storage[:, None]
    offline_mw = np.where(is_up(market) & may_stand_by.flat[at], offers["offline_mw"].to_numpy(float), 0.0)
    offering = np.flatnonzero(offline_mw > 0)
    offline = program.add_variables("offline_award", 0.0, offline_mw[offering], cost[offering], TIE_BREAK_COST)
    offline = offline.summed(offering, len(offers))
    if not len(offering):
        return offline
    idle, number = np.unique(at[offering], return_inverse=True)

    ready = program.add_variables("ready", 0.0, np.ones(len(idle)))
    after_stop, stops = recent_switches(fleet, fleet.min_down_h, variables.stop)
    resting = np.flatnonzero(np.isin(after_stop, idle))
    after_stop, stops, unit = after_stop[resting], stops[resting], idle // units.shape[1]
    limited, starts = np.flatnonzero(np.isfinite(fleet.max_starts[unit])), daily_totals(units, variables.start)[unit]
    program.at_most("ready_to_start", ready + on[idle], 1.0)
    program.at_most("ready_to_start", ready[np.searchsorted(idle, after_stop)] + on[after_stop] + stops, 1.0)
    program.at_most("ready_to_start", (ready + starts)[limited], fleet.max_starts[unit[limited]])

    together, top_mw = offline[offering].summed(number, len(idle)), fleet.top_mw.clip(min=0).flat[idle]
    program.at_most("offline_limit", offline[offering] - offline_mw[offering] * ready[number])
    program.at_most("offline_limit", together - np.minimum(top_mw, fleet.startup_mw.flat[idle]) * ready, role=Role.LAZY)
    program.at_most("offline_limit", together + (variables.output - variables.online)[idle], top_mw, Role.LAZY)
    return offline
