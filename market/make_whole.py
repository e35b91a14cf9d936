"""Make-whole payments: what a resource's offered costs exceed its revenue by, over its `economic` hours."""

import numpy as np
import pandas as pd

from market.assembly import Market
from market.decisions import Dispatch
from market.prices import attribution_prices, award_prices
from market.solved import Duals
from market.units import slots
from network.arrays import Floats


def make_whole(market: Market, dispatch: Dispatch, duals: Duals, resource_lmp: Floats) -> pd.DataFrame:
    """`resource_lmp` is resource x hour."""
    inputs, units, schedule = market.inputs, market.units, dispatch.schedule

    def by_slot(slot: np.ndarray, amounts: Floats) -> Floats:
        return np.bincount(slot, amounts, dispatch.on.size).reshape(units.shape)

    steps = units.steps
    step_mw = (schedule.output_mw.flat[steps.slot] - steps.from_mw).clip(0, steps.width_mw)
    running_cost = units.on_cost + by_slot(steps.slot, steps.price * step_mw)
    reserve_slot, ghg_slot = (
        slots(units.names, each, inputs.hours) for each in (inputs.reserve_offers, inputs.ghg_offers)
    )
    reserve_cost = by_slot(reserve_slot, schedule.award_mw * inputs.reserve_offers["price"].to_numpy(float))
    cost = dispatch.on * running_cost + units.start_costs(dispatch.on) + reserve_cost

    # A unit may run at a loss on energy for the sake of its attribution, so what it nets from that is revenue too.
    ghg_margin = attribution_prices(market, duals) - inputs.ghg_offers["price"].to_numpy(float)
    revenue = schedule.output_mw * resource_lmp + by_slot(reserve_slot, schedule.award_mw * award_prices(market, duals))
    revenue += by_slot(ghg_slot, schedule.attribution_mw * ghg_margin)

    cost, revenue = (amounts.sum(axis=1, where=units.is_economic) + 0.0 for amounts in (cost, revenue))
    payment = np.where(cost - revenue > 1e-6, cost - revenue, 0.0)
    return pd.DataFrame({"resource": units.names, "cost": cost, "revenue": revenue, "payment": payment})
