"""What is read from a solved program: its quantities, and its duals in the signs of prices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from market.assembly import Market
from market.formulation.bids import bid_widths_mw
from market.formulation.reserves import requirements
from market.limits.rows import LimitRows, joined
from market.lp.solver import Solution
from market.model import Model
from network.arrays import Flags, Floats

_NOISE = 1e-8
_LEAST_SHADOW_PRICE = 2e-6  # below it a dual is the solver's tolerance


@dataclass(frozen=True)
class Schedule:
    site_mw: Floats  # hour x site
    output_mw: Floats  # resource x hour
    bid_mw: Floats  # these four by row of their input tables
    award_mw: Floats
    attribution_mw: Floats
    transfer_mw: Floats
    unserved_mw: Floats  # hour x cell
    surplus_mw: Floats
    uncovered_mw: Floats  # hour x GHG area
    stored_mwh: Floats  # storage x hour
    may_charge: Flags
    may_discharge: Flags


@dataclass(frozen=True)
class Duals:
    balance: Floats  # hour x balance
    cover: Floats  # hour x GHG area
    requirement: Floats  # by requirement and hour
    binding: LimitRows
    shadow_price: Floats  # by binding row
    marginal_offers: pd.DataFrame


def read_schedule(model: Model, solution: Solution) -> Schedule:
    hours, sites, program, storage = len(model.market.hours), model.sites, model.program, model.storage
    values = np.where(abs(solution.values) < _NOISE, 0.0, solution.values)
    direction, mode = storage.direction(values), storage.mode.columns
    # A shortfall and an excess in one cell are at the same site, so only their difference is real.
    net_mw = (sites.shed + sites.overflow - sites.surplus).value(values).reshape(hours, -1)
    return Schedule(
        site_mw=model.site_mw(solution),
        output_mw=model.resources.output.value(values).reshape(-1, hours),
        bid_mw=model.bids.cleared.value(values),
        award_mw=model.reserves.awards.value(values),
        attribution_mw=model.cover.attributions.value(values),
        transfer_mw=model.balance.transfers.value(values),
        unserved_mw=net_mw.clip(min=0),
        surplus_mw=(-net_mw).clip(min=0),
        uncovered_mw=model.cover.uncovered.value(values).reshape(hours, -1),
        stored_mwh=storage.stored.value(values).reshape(-1, hours),
        may_charge=((program.lower[mode] == 0) & (direction <= 0)).reshape(-1, hours),
        may_discharge=((program.upper[mode] == 1) & (direction >= 0)).reshape(-1, hours),
    )


def read_duals(model: Model, solution: Solution, is_held: Flags | None = None) -> Duals:
    """The one place where signs are turned. `is_held` marks the resources that cannot be marginal."""
    hours, duals = len(model.market.hours), np.where(abs(solution.duals) < _NOISE, 0.0, solution.duals)
    shadow_price = -duals[model.enforced.rows]
    binds = shadow_price > _LEAST_SHADOW_PRICE
    return Duals(
        balance=duals[model.balance.rows].reshape(hours, -1),
        cover=duals[model.cover.rows].reshape(hours, -1).clip(min=0),
        requirement=duals[model.reserves.rows].clip(min=0),
        binding=model.enforced.limits[binds],
        shadow_price=shadow_price[binds],
        marginal_offers=_marginal_offers(model, solution.values, is_held),
    )


def mixed_duals(market: Market, usual: Duals, other: Duals, is_other: Flags) -> Duals:
    """`other` in the hours marked, and `usual` in the rest."""
    kept, taken = ~is_other[usual.binding.hour], is_other[other.binding.hour]
    offers = [
        duals.marginal_offers[is_other[duals.marginal_offers["hour"] - 1] == wanted]
        for duals, wanted in ((usual, False), (other, True))
    ]
    return Duals(
        balance=np.where(is_other[:, None], other.balance, usual.balance),
        cover=np.where(is_other[:, None], other.cover, usual.cover),
        requirement=np.where(_marked(is_other, requirements(market)[0]), other.requirement, usual.requirement),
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
        bid_mw=np.where(_marked(is_other, inputs.bids), other.bid_mw, usual.bid_mw),
        award_mw=np.where(_marked(is_other, inputs.reserve_offers), other.award_mw, usual.award_mw),
        attribution_mw=np.where(_marked(is_other, inputs.ghg_offers), other.attribution_mw, usual.attribution_mw),
    )


def _marked(hours: Flags, table: pd.DataFrame) -> Flags:
    return hours[table["hour"].to_numpy(int) - 1]


def _marginal_offers(model: Model, values: Floats, is_held: Flags | None) -> pd.DataFrame:
    inputs, units, settings = model.market.inputs, model.units, model.market.inputs.settings
    steps, bids, hours = units.steps + units.idle_steps, inputs.bids, inputs.hours

    def partly(used_mw: Floats, width_mw: Floats, **columns: object) -> pd.DataFrame:
        return pd.DataFrame(columns)[(used_mw > 1e-7) & (used_mw < width_mw - 1e-7)]

    unit = steps.slot // hours
    used_mw = np.r_[model.resources.steps.value(values), model.resources.idle_steps.value(values)]
    offered = partly(
        used_mw * (1 if is_held is None else ~is_held[unit]),
        steps.width_mw,
        hour=steps.slot % hours + 1,
        name=units.names[unit],
        kind=np.where(units.is_storage[unit], "storage", "resource"),
        location=units.names[unit],
        mw=steps.from_mw + used_mw,
        price=steps.price,
    )
    cleared_mw, sells = model.bids.cleared.value(values), (bids["sink"] == "").to_numpy()
    bid = partly(
        cleared_mw,
        bid_widths_mw(bids),
        hour=bids["hour"].to_numpy(int),
        name=bids["bid"].to_numpy(object),
        kind="bid",
        location=np.where(sells, bids["source"], bids["sink"]),
        mw=cleared_mw,
        price=np.where(
            bids["price"].notna(), bids["price"], np.where(sells, -settings.surplus_cost, settings.value_of_lost_load)
        ),
    )
    short = []
    for kind, columns, price in (
        ("unserved", model.sites.shed + model.sites.overflow, settings.value_of_lost_load),
        ("surplus", model.sites.surplus, -settings.surplus_cost),
    ):
        mw = columns.value(values).reshape(hours, -1).sum(axis=1)
        short.append(
            partly(mw, mw + 1, hour=np.arange(hours) + 1, name=kind, kind=kind, location="", mw=mw, price=price)
        )
    table = pd.concat([offered, bid, *short], ignore_index=True)
    return table.assign(mw=table["mw"].round(3))
