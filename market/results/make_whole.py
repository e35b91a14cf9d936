"""Make-whole payments: what a resource's offered costs exceed its revenue by, over its `economic` hours."""

import numpy as np
import pandas as pd

from market.day.assembly import Market
from market.results.lmp import attribution_prices, award_prices
from market.sced.decisions import Dispatch
from market.sced.readings import Duals
from network.arrays import Floats, Ints


def make_whole(market: Market, dispatch: Dispatch, duals: Duals, resource_lmp: Floats) -> pd.DataFrame:
    """`resource_lmp` is resource x period."""
    inputs, units, schedule = market.inputs, market.units, dispatch.schedule

    def summed(at: Ints, amounts: Floats) -> Floats:
        return np.bincount(at, amounts, dispatch.on.size).astype(float).reshape(units.shape)

    steps, reserve_at, ghg_at = units.steps, *map(units.unit_periods, (inputs.reserve_offers, inputs.ghg_offers))
    step_mw = (schedule.output_mw.flat[steps.unit_period] - steps.from_mw).clip(0, steps.width_mw)
    cost_per_h = np.where(dispatch.on, units.on_cost + summed(steps.unit_period, steps.price * step_mw), 0.0)
    reserve_cost_per_h = summed(reserve_at, schedule.award_mw * inputs.reserve_offers["price"].to_numpy(float))
    cost = market.time.integrate(cost_per_h + reserve_cost_per_h) + units.start_costs(dispatch.on)

    # A unit may run at a loss on energy for the sake of its attribution, so what it nets from that is revenue too.
    ghg_margin = attribution_prices(market, duals) - inputs.ghg_offers["price"].to_numpy(float)
    paid_per_h = schedule.output_mw * resource_lmp + summed(reserve_at, schedule.award_mw * award_prices(market, duals))
    revenue = market.time.integrate(paid_per_h + summed(ghg_at, schedule.attribution_mw * ghg_margin))

    cost, revenue = (amounts.sum(axis=1, where=units.is_economic) + 0.0 for amounts in (cost, revenue))
    payment = np.where(cost - revenue > 1e-6, cost - revenue, 0.0)
    return pd.DataFrame({"resource": units.names, "cost": cost, "revenue": revenue, "payment": payment})
