"""What is read from a solved program: its quantities, and its duals in the signs of prices."""

from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.formulation.model import Model
from market.formulation.reserves import requirements
from market.lp.solver import Solution
from market.sced.causes import CAUSES, step_causes
from market.security.rows import LimitRows, joined
from network.arrays import Flags, Floats

_NOISE = 1e-8  # a value or a dual below this is rounding
_LEAST_SHADOW_PRICE = 2e-6  # below it a dual is the solver's tolerance


@dataclass(frozen=True)
class Schedule:
    injection_mw: Floats  # period x injection
    output_mw: Floats  # resource x period
    bid_mw: Floats  # these four by row of their input tables
    award_mw: Floats
    attribution_mw: Floats
    transfer_mw: Floats
    unserved_mw: Floats  # period x balance area
    surplus_mw: Floats
    uncovered_mw: Floats  # period x GHG area
    stored_mwh: Floats  # storage x period
    may_charge: Flags
    may_discharge: Flags


@dataclass(frozen=True)
class Duals:
    balance: Floats  # period x balance
    ghg: Floats  # period x GHG area
    requirement: Floats  # by requirement and period
    binding: LimitRows
    shadow_price: Floats  # by binding row
    marginal_offers: pd.DataFrame


def read_schedule(model: Model, solution: Solution) -> Schedule:
    periods, injections, program, storage = len(model.market.periods), model.injections, model.program, model.storage
    values = np.where(abs(solution.values) < _NOISE, 0.0, solution.values)
    direction, mode = storage.direction(values), storage.mode.columns
    # A shortfall and an excess in one balance area are at the same injection, so only their difference is real.
    shed_mw, overflow_mw, surplus_mw = (
        each.value(values) for each in (injections.shed, injections.overflow, injections.surplus)
    )
    net_mw = (shed_mw + overflow_mw - surplus_mw).reshape(periods, -1)
    return Schedule(
        injection_mw=model.injection_mw(solution),
        output_mw=model.resources.output.value(values).reshape(-1, periods),
        bid_mw=model.bids.cleared.value(values),
        award_mw=model.reserves.awards.value(values),
        attribution_mw=model.ghg.attributions.value(values),
        transfer_mw=model.balance.transfers.value(values),
        unserved_mw=net_mw.clip(min=0),
        surplus_mw=(-net_mw).clip(min=0),
        uncovered_mw=model.ghg.uncovered.value(values).reshape(periods, -1),
        stored_mwh=storage.stored.value(values).reshape(-1, periods),
        may_charge=((program.lower[mode] == 0) & (direction <= 0)).reshape(-1, periods),
        may_discharge=((program.upper[mode] == 1) & (direction >= 0)).reshape(-1, periods),
    )


def read_duals(model: Model, solution: Solution, is_held: Flags | None = None) -> Duals:
    """`is_held` resources cannot be marginal."""
    balance, ghg, requirement, shadow_price = row_prices(model, solution)
    binds, marginal = shadow_price > 0, pd.DataFrame(marginal_steps(model, solution, is_held))
    return Duals(balance, ghg, requirement, model.active.limits[binds], shadow_price[binds], marginal)


def row_prices(model: Model, solution: Solution) -> tuple[Floats, Floats, Floats, Floats]:
    """Of balances, GHG areas, requirements and limits. Here alone duals get the signs and units of prices."""
    time, duals = model.market.time, np.where(abs(solution.duals) < _NOISE, 0.0, solution.duals)
    balance, ghg = (time.per_hour(duals[each.rows].reshape(len(time), -1).T).T for each in (model.balance, model.ghg))
    requirement = time.per_hour(duals[model.reserves.rows], model.reserves.row_periods).clip(min=0)
    shadow_price = time.per_hour(-duals[model.active.rows], model.active.limits.period)
    return balance, ghg.clip(min=0), requirement, np.where(shadow_price > _LEAST_SHADOW_PRICE, shadow_price, 0.0)


def mixed_duals(market: Market, usual: Duals, other: Duals, is_other: Flags) -> Duals:
    """`other` in the periods marked, and `usual` in the rest."""
    kept, taken = ~is_other[usual.binding.period], is_other[other.binding.period]
    offers = [
        duals.marginal_offers[is_other[period_of(duals.marginal_offers)] == wanted]
        for duals, wanted in ((usual, False), (other, True))
    ]
    return Duals(
        balance=np.where(is_other[:, None], other.balance, usual.balance),
        ghg=np.where(is_other[:, None], other.ghg, usual.ghg),
        requirement=np.where(is_other[period_of(requirements(market)[0])], other.requirement, usual.requirement),
        binding=joined([usual.binding[kept], other.binding[taken]]),
        shadow_price=np.r_[usual.shadow_price[kept], other.shadow_price[taken]],
        marginal_offers=pd.concat(offers, ignore_index=True),
    )


def mixed_schedules(market: Market, usual: Schedule, other: Schedule, is_other: Flags) -> Schedule:
    """The same for what resources and bids are given."""
    inputs = market.inputs
    return replace(
        usual,
        output_mw=np.where(is_other, other.output_mw, usual.output_mw),
        bid_mw=np.where(is_other[period_of(inputs.bids)], other.bid_mw, usual.bid_mw),
        award_mw=np.where(is_other[period_of(inputs.reserve_offers)], other.award_mw, usual.award_mw),
        attribution_mw=np.where(is_other[period_of(inputs.ghg_offers)], other.attribution_mw, usual.attribution_mw),
    )


def marginal_steps(
    model: Model, solution: Solution, is_held: Flags | None, at: int | None = None
) -> dict[str, np.ndarray]:
    """The columns of `Duals.marginal_offers`, in the period `at` or in all."""
    values = solution.values
    inputs, units, settings = model.market.inputs, model.units, model.market.inputs.settings
    steps, bids, periods = units.steps + units.idle_steps, inputs.bids, len(inputs.periods)

    def partly(used_mw: Floats, width_mw: Floats, **columns: npt.ArrayLike) -> dict[str, np.ndarray]:
        is_partial = (used_mw > 1e-7) & (used_mw < width_mw - 1e-7)
        if at is not None:
            is_partial &= columns["hour"] == at + 1
        return {name: np.broadcast_to(each, len(used_mw))[is_partial] for name, each in columns.items()}

    unit = steps.unit_period // periods
    used_mw = np.r_[model.resources.steps.value(values), model.resources.idle_steps.value(values)]
    offered = partly(
        used_mw if is_held is None else np.where(is_held[unit], 0.0, used_mw),
        steps.width_mw,
        hour=steps.unit_period % periods + 1,
        name=units.names.to_numpy()[unit],
        kind=np.where(units.is_storage[unit], "storage", "resource"),
        location=units.names.to_numpy()[unit],
        mw=steps.from_mw + used_mw,
        price=steps.price,
        column=np.r_[model.resources.steps.columns, model.resources.idle_steps.columns],
    )
    added = inputs.periods.per_hour(step_causes(model.program, solution, offered.pop("column")), offered["hour"] - 1)
    cleared_mw, sells = model.bids.cleared.value(values), bids["sink"].to_numpy() == ""
    bid_price = bids["price"].to_numpy(float)
    cut_price = np.where(sells, -settings.surplus_cost, settings.value_of_lost_load)
    bid = partly(
        cleared_mw,
        model.bids.width_mw,
        hour=bids["hour"].to_numpy(int),
        name=bids["bid"].to_numpy(object),
        kind="bid",
        location=np.where(sells, bids["source"], bids["sink"]),
        mw=cleared_mw,
        price=np.where(np.isnan(bid_price), cut_price, bid_price),
    )
    short, injections, every = [], model.injections, np.arange(periods) + 1
    for kind, by_area_mw, price in (
        ("unserved", injections.shed.value(values) + injections.overflow.value(values), settings.value_of_lost_load),
        ("surplus", injections.surplus.value(values), -settings.surplus_cost),
    ):
        mw = by_area_mw.reshape(periods, -1).sum(axis=1)
        short.append(partly(mw, mw + 1, hour=every, name=kind, kind=kind, location="", mw=mw, price=price))
    table = {name: np.concatenate([part[name] for part in (offered, bid, *short)]) for name in offered}
    words = {name: table[name].astype(object) for name in ("name", "kind", "location")}
    added = np.pad(added, [(0, 0), (0, len(table["hour"]) - added.shape[1])])
    table |= {f"by_{cause}": amounts for cause, amounts in zip(CAUSES, added, strict=True)}
    return table | words | {"mw": table["mw"].round(3), "price": table["price"].astype(float)}
