"""One answer for the duals, where the optimum leaves a choice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from market.formulation.model import Model
from market.formulation.shortages import shortages
from market.lp.solver import TIGHT_WITHIN, Solution, SolverError
from network.arrays import Flags, Floats, Ints

# The demand perturbation in a balance area and period. Each way is tried where the one before causes a shortage.
_RAISED, _LOWERED, _UNMOVED, _FREE = range(4)
# Against one MW more at each bus. A fall must outweigh the rises in the periods that a ramp or a store ties to it.
_FALL_MW = 100.0
# Requirements and limits are eased by so much less that this only settles the ties that demand leaves.
_EASED_MW = 1e-4
_SAME_RESPONSE = 1e-8
_MOST_ROUNDS = 8  # each period needs three at most, and ramps can pass a shortage on to the next
_SHOWN_MW = 1e-4  # how far the values are moved, so that the steps which supply the next MW are partly used


def solve_for_prices(model: Model, known: Solution | None = None) -> tuple[Solution, Solution, Flags]:
    """A schedule, the solution whose duals price it, and the periods in which demand can move neither way.

    `known` is an optimum of the model as it stands.
    """
    schedule = _with_idle_storage_free(model, known or model.solve())
    optimum = model.solve(break_ties=False)
    model.active.add_reached(optimum.values)
    optimum = replace(optimum, values=model.program.padded(optimum.values))
    way = np.full((len(model.market.periods), len(model.market.shortfall_injections)), _UNMOVED)
    way[model.priced] = _RAISED
    priced = replace(optimum, duals=model.program.padded_duals(optimum.duals))
    for _ in range(_MOST_ROUNDS):
        try:
            move = model.solver.marginal(optimum, *_shifts(model, way))
        except SolverError:  # the duals in hand are still optimal ones
            break
        priced = replace(optimum, duals=move.duals)
        short = shortages(model, priced)
        is_caused = short["is_priced"].to_numpy() & ~short["is_short"].to_numpy()
        priced = replace(priced, values=optimum.values + move.values * _SHOWN_MW / len(model.market.network.grid.buses))
        if not is_caused.any():
            break
        caused = short[is_caused]
        following = _next_ways(way, caused.assign(is_used=move.values[caused["column"]] > _EASED_MW))
        if (following == way).all():
            break
        way = following
    priced = replace(priced, duals=_shared_by_identical_limits(model, optimum, priced.duals))
    return replace(schedule, values=model.program.padded(schedule.values)), priced, np.any(way > _LOWERED, axis=1)


def _with_idle_storage_free(model: Model, held: Solution) -> Solution:
    """The optimum, with each idle store free to go either way unless it would then do both at once."""
    program, mode = model.program, model.storage.mode.columns
    bounds = program.lower[mode], program.upper[mode]
    idle = mode[(model.storage.direction(held.values) == 0) & (bounds[0] == bounds[1])]
    program.lower[idle], program.upper[idle] = 0.0, 1.0
    if len(idle) and abs(model.solve().cost - held.cost) > 1e-4:
        program.lower[mode], program.upper[mode] = bounds
    return held


def _shifts(model: Model, way: Ints) -> tuple[Floats, Floats]:
    """How the bounds of the columns and of the rows shift under the demand perturbation."""
    program, buses = model.program, len(model.market.network.grid.buses)
    columns, rows = np.zeros((2, len(program.lower))), np.zeros((2, len(program.row_lower)))
    injected_mw = np.array([[-1.0, _FALL_MW, 0.0, -1.0], [-1.0, _FALL_MW, 0.0, 1.0]])
    columns[:, model.injections.perturbation.columns] = buses * injected_mw[:, way.ravel()]
    columns[1, model.injections.shed.columns] = np.where(
        program.upper[model.injections.overflow.columns] > 0, 2 * buses, 0
    )
    rows[0, np.r_[model.reserves.rows, model.ghg.rows]] = -_EASED_MW
    rows[1, model.active.rows] = _EASED_MW
    return columns, rows


def _next_ways(way: Ints, caused: pd.DataFrame) -> Ints:
    """`caused` has the penalties that are priced with nothing short."""

    def balance_areas(rows: pd.DataFrame) -> Flags:
        marked, is_own = np.zeros(way.shape, bool), rows["kind"].isin(["unserved", "surplus"])
        marked[rows["period"][is_own], rows["owner"][is_own]] = True
        marked[rows["period"][~is_own]] = True
        return marked

    used = caused[caused["is_used"]]
    following = np.where(balance_areas(used) & (way == _LOWERED), _UNMOVED, way)
    # With a balance held from both sides any price will do, and a free injection brings it as near zero as may be.
    following[balance_areas(used[used["kind"].isin(["unserved", "surplus"])]) & (way >= _LOWERED)] = _FREE
    if len(used):
        following[balance_areas(caused) & (way == _RAISED)] = _LOWERED
    return following


def _shared_by_identical_limits(model: Model, optimum: Solution, duals: Floats) -> Floats:
    """Limits are identical if they respond alike to one random change at every bus, location and award."""
    active, market, random = model.active, model.market, np.random.default_rng(0)
    is_tight = (active.spare_mw(optimum.values) < TIGHT_WITHIN) & np.isin(active.limits.period, model.binding)
    if is_tight.sum() < 2:
        return duals
    limits, rows = active.limits[is_tight], active.rows[is_tight]
    injection_mw = random.uniform(size=market.injection_count)
    bus_mw = random.uniform(size=len(market.network.grid.buses))
    states = np.zeros((len(market.periods), limits.weights.shape[1]))
    for number in np.unique(limits.period).tolist():
        states[number] = market.periods[number].state_change(injection_mw, bus_mw)
    first_node = len(market.network.grid.branches) + len(bus_mw)
    states[:, first_node:] += random.uniform(size=states.shape[1] - first_node)

    response = limits.flows_mw(states, random.uniform(size=len(model.reserves.awards)))
    if (np.diff(np.sort(response)) > _SAME_RESPONSE).all():
        return duals
    place = limits.period, limits.keys["element"].to_numpy(int)
    table = limits.keys[["period", "element"]].assign(
        response=response,
        cap=active.elements.penalty[place],
        is_exceeded=active.violations_mw(optimum.values)[place] > TIGHT_WITHIN,
        price=-duals[rows],
    )
    alike = ["period", "cap", "is_exceeded"]
    table = table.sort_values([*alike, "response"])
    table["group"] = (~table.duplicated(alike) | (table["response"].diff() > _SAME_RESPONSE)).cumsum()
    shared = table.groupby("group")["price"].transform("mean")

    # An element's prices together may not pass its shortage cost, and are that cost if it is exceeded.
    over_cap = shared.groupby([table["period"], table["element"]]).transform("sum") - table["cap"]
    breaks_cap = (over_cap > 1e-6) | (table["is_exceeded"] & (over_cap < -1e-6))
    is_capped = breaks_cap.groupby([table["period"], table["is_exceeded"]]).transform("any")
    shared = shared.mask(is_capped, table.groupby(["group", "element"])["price"].transform("mean"))
    duals = duals.copy()
    duals[rows[table.index]] = -shared
    return duals
