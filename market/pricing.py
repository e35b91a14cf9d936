"""The pricing solve: the dispatch again, with fast-start units adjusted and ineligible resources held."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from market.assembly import Market
from market.fast_start import adjusted_costs, with_adjusted_costs
from market.losses.linearised import Losses
from market.lp.program import Role
from market.lp.solver import Solution
from market.model import Model
from market.shortages import priced_shortages
from market.solved import Duals, Schedule, mixed_duals, mixed_schedules, read_duals, read_schedule
from network.arrays import Flags


@dataclass(frozen=True)
class Pricing:
    ex_ante: Duals
    ex_post: Duals
    schedule: Schedule  # of the pricing solve; it is never settled
    adjusted: pd.DataFrame
    kept_ex_ante: Flags  # by hour


def price(dispatched: Model, solution: Solution, schedule: Schedule) -> Pricing:
    market, on = dispatched.market, dispatched.units.must_run
    keys = dispatched.enforced.tight_keys(solution.values)
    with_hair = dispatched.solve_with_hair()
    ex_ante, adjusted, is_held = read_duals(dispatched, with_hair), adjusted_costs(market, on), _held(market)
    is_kept = np.zeros(len(market.hours), bool)
    if adjusted.empty and not is_held.any():
        return Pricing(ex_ante, ex_ante, schedule, adjusted, is_kept)

    model = pricing_model(market, on, dispatched.losses, schedule, keys)
    repriced = read_schedule(model, model.solve())
    priced = model.solve_with_hair()
    for hour, _, _ in priced_shortages(model, priced) - priced_shortages(dispatched, with_hair):
        is_kept[hour] = (is_held & market.units.may_run[:, hour]).any()
    ex_post = mixed_duals(market, read_duals(model, priced, is_held), ex_ante, is_kept)
    return Pricing(ex_ante, ex_post, mixed_schedules(market, repriced, schedule, is_kept), adjusted, is_kept)


def pricing_model(market: Market, on: Flags, losses: Losses, schedule: Schedule, keys: pd.DataFrame) -> Model:
    inputs, units, is_held = market.inputs, market.units, _held(market)
    model = Model(market, with_adjusted_costs(units.committed(on), adjusted_costs(market, on)), losses, keys)
    net_mw = schedule.output_mw.flat[model.storage.slots]
    model.storage_direction = np.sign(net_mw) * (abs(net_mw) > 1e-6)
    for held, variables, held_mw in (
        (is_held[:, None] & on, model.resources.output, schedule.output_mw.ravel()),
        (is_held[units.names.get_indexer(inputs.reserve_offers["resource"])], model.reserves.awards, schedule.award_mw),
    ):
        rows = np.flatnonzero(held)
        model.program.add_rows(held_mw[rows], variables[rows], held_mw[rows], Role.KEPT)
    return model


def _held(market: Market) -> Flags:
    return ~market.inputs.resources["sets_price"].to_numpy(bool)
