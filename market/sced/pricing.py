"""The pricing solve: the SCED again, with fast-start units adjusted and ineligible resources held."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from market.day.assembly import Market
from market.formulation.guess import start_at
from market.formulation.model import Model
from market.formulation.shortages import shortages
from market.formulation.storage import direction_of
from market.lp.lp_file import write_lp
from market.lp.program import Role
from market.lp.solver import Solution
from market.sced.decisions import Dispatch
from market.sced.dispatch import dispatch_model
from market.sced.fast_start import adjusted_costs, with_adjusted_costs
from market.sced.readings import Duals, Schedule, mixed_duals, mixed_schedules, read_duals, read_schedule
from market.sced.ties import solve_for_prices
from market.security.reported import reported_limits
from market.security.rows import LimitRows
from network.arrays import Flags


@dataclass(frozen=True)
class Pricing:
    ex_ante: Duals
    ex_post: Duals
    schedule: Schedule  # of the pricing solve; it is never settled
    adjusted: pd.DataFrame
    kept_ex_ante: Flags  # by period
    limits: LimitRows  # those to publish; its keys also have flow_mw and both shadow prices
    seconds: float

    def summary(self) -> dict[str, float]:
        return {
            "binding_constraints": len(self.limits),
            "adjusted_unit_hours": len(self.adjusted),
            "hours_kept_ex_ante": int(self.kept_ex_ante.sum()),
        }


@threadpool_limits.wrap(1)
def price(market: Market, dispatch: Dispatch, model_file: Path | None = None) -> Pricing:
    """The SCED's own duals give the ex ante prices, and those of the pricing solve the published ones."""
    began, schedule = time.monotonic(), dispatch.schedule
    model = dispatched = dispatch_model(market, dispatch)
    market = dispatched.market
    start_at(dispatched, dispatch.guess)
    _, solution, was_stuck = solve_for_prices(dispatched)
    ex_ante = ex_post = read_duals(dispatched, solution)

    adjusted, is_held, is_kept = adjusted_costs(market, dispatch.on), _held(market), np.zeros(len(market.periods), bool)
    repriced = schedule
    if len(adjusted) or is_held.any():
        model = pricing_model(market, dispatch)
        start_at(model, dispatch.guess)
        optimum, priced, is_stuck = solve_for_prices(model)
        newly_priced = priced_shortages(model, priced) - priced_shortages(dispatched, solution)
        is_kept[[period for period, _, _ in newly_priced]] = True
        is_kept = (is_kept | (is_stuck & ~was_stuck)) & market.units.may_run[is_held].any(axis=0)
        ex_post = mixed_duals(market, read_duals(model, priced, is_held), ex_ante, is_kept)
        repriced = mixed_schedules(market, read_schedule(model, optimum), schedule, is_kept)
    if model_file:
        write_lp(model.program, model_file)
    limits = reported_limits(dispatched.active, schedule, ex_post, ex_ante)
    return Pricing(ex_ante, ex_post, repriced, adjusted, is_kept, limits, time.monotonic() - began)


def pricing_model(market: Market, dispatch: Dispatch) -> Model:
    """With the adjusted costs, and with what may not set the price held at its schedule (formulation.md, eq. 31)."""
    inputs, units, is_held, on, schedule = market.inputs, market.units, _held(market), dispatch.on, dispatch.schedule
    adjusted = with_adjusted_costs(units.committed(on), adjusted_costs(market, on))
    model = Model(market, adjusted, dispatch.losses, dispatch.keys)
    model.storage_direction = direction_of(schedule.output_mw.flat[model.storage.unit_periods])
    for held, variables, held_mw in (
        (is_held[:, None] & on, model.resources.output, schedule.output_mw.ravel()),
        (is_held[units.names.get_indexer(inputs.reserve_offers["resource"])], model.reserves.awards, schedule.award_mw),
    ):
        rows = np.flatnonzero(held)
        model.program.add_rows("held_schedule", held_mw[rows], variables[rows], held_mw[rows], Role.KEPT)
    return model


def priced_shortages(model: Model, solution: Solution) -> set[tuple[int, str, int]]:
    """The shortages whose penalty the solution's prices reach."""
    table = shortages(model, solution)
    is_priced = table["is_priced"].to_numpy()
    return set(zip(*(table[name].to_numpy()[is_priced].tolist() for name in ("period", "kind", "owner")), strict=True))


def _held(market: Market) -> Flags:
    return ~market.inputs.resources["sets_price"].to_numpy(bool)
