"""The binding periods of a day's runs as one dispatch and one pricing solve, which the day-ahead code then values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.formulation.reserves import requirements
from market.losses.iteration import Convergence
from market.losses.linearised import Losses, with_remainder
from market.lp.program import Program
from market.real_time.binding import BY_PERIOD, BY_RESOURCE, ROW_TABLES, Binding, Dispatched, PeriodDuals, Quantities
from market.sced.decisions import Dispatch
from market.sced.pricing import Pricing
from market.sced.readings import Duals, Schedule
from market.security.active import ActiveConstraints
from market.security.reported import reported_limits
from market.security.rows import KEY, derive_rows, key_tuples, no_keys


def joined_runs(market: Market, bindings: list[Binding], executions: list[Dispatched]) -> tuple[Dispatch, Pricing]:
    """The quantities are those of `executions`, one for each period, and the prices always the first execution's."""
    on, schedule = (
        np.array([each.on for each in bindings]).T,
        _schedule(market, [each.quantities for each in executions]),
    )
    losses = Losses(
        np.array([each.losses.anchor_mw for each in executions]),
        np.array([each.losses.withdrawal_mw for each in executions]),
        np.array([each.first.losses.gradient for each in bindings]),
    )
    program = Program()
    active = ActiveConstraints(program, market, on, program.constant([]), program.constant(0.0 * schedule.award_mw))
    active.withdraw(losses.withdrawal_mw)
    withdrawal_mw = with_remainder(market.referenced_at(schedule.injection_mw), losses, schedule.injection_mw)
    worst = max((each.first.convergence for each in bindings), key=lambda each: each.error)
    dispatch = Dispatch(
        on=on,
        schedule=schedule,
        storage_modes=np.zeros((2, 0)),
        losses=losses,
        withdrawal_mw=withdrawal_mw,
        convergence=Convergence(
            worst.rounds, worst.error, np.concatenate([each.convergence.methods for each in executions])
        ),
        keys=no_keys(),
        skipped=active.scenarios.skipped(active.elements.case),
        short_periods=np.array([each.is_short for each in executions]),
        losses_mwh=float(market.time.integrate(withdrawal_mw.sum(axis=1)).sum()),
        total_cost=0.0,
        bid_value=0.0,
        seconds=0.0,
    )
    priced = [each.priced for each in bindings]
    ex_ante = ex_post = _duals(market, active, [each.ex_ante for each in priced])
    if any(each.ex_post is not each.ex_ante for each in priced):
        ex_post = _duals(market, active, [each.ex_post for each in priced])
    limits = reported_limits(active, schedule, ex_post, ex_ante)
    repriced, is_kept = _schedule(market, [each.quantities for each in priced]), [each.kept_ex_ante for each in priced]
    return dispatch, Pricing(ex_ante, ex_post, repriced, _adjusted(bindings), np.array(is_kept), limits, 0.0)


def with_limits_of(own: PeriodDuals, other: PeriodDuals, elements: np.ndarray) -> PeriodDuals:
    """With the shadow prices that some elements have in another run."""
    taken = np.isin(other.limits[:, 0], elements)
    return replace(
        own,
        limits=np.vstack([own.limits, other.limits[taken]]),
        limit_mw=np.r_[own.limit_mw, other.limit_mw[taken]],
        shadow_price=np.r_[own.shadow_price, other.shadow_price[taken]],
    )


def _in_table_order(table: pd.DataFrame, by_period: list[np.ndarray]) -> np.ndarray:
    values = np.zeros(len(table))
    values[np.argsort(period_of(table), kind="stable")] = np.concatenate(by_period)
    return values


def _schedule(market: Market, periods: list[Quantities]) -> Schedule:
    parts = {name: [each.values[name] for each in periods] for name in periods[0].values}
    return Schedule(
        **{name: _in_table_order(getattr(market.inputs, table), parts[name]) for name, table in ROW_TABLES.items()},
        **{name: np.array(parts[name]) for name in BY_PERIOD},
        **{name: np.array(parts[name]).T for name in BY_RESOURCE},
    )


def _duals(market: Market, active: ActiveConstraints, periods: list[PeriodDuals]) -> Duals:
    number = np.arange(len(periods))
    keys = pd.DataFrame(np.vstack([each.limits for each in periods]), columns=KEY[1:])
    keys["period"] = number.repeat([len(each.limits) for each in periods])
    keys["limit_mw"] = np.concatenate([each.limit_mw for each in periods])
    prices = dict(zip(key_tuples(keys), np.concatenate([each.shadow_price for each in periods]), strict=True))
    binding = derive_rows(active.elements, active.scenarios, keys)[0]
    marginal = pd.DataFrame(
        {name: np.concatenate([each.marginal[name] for each in periods]) for name in periods[0].marginal}
    )
    return Duals(
        balance=np.array([each.balance for each in periods]),
        ghg=np.array([each.ghg for each in periods]),
        requirement=_in_table_order(requirements(market)[0], [each.requirement for each in periods]),
        binding=binding,
        shadow_price=np.array([prices[key] for key in key_tuples(binding.keys)], float),
        marginal_offers=marginal.assign(hour=(number + 1).repeat([len(each.marginal["hour"]) for each in periods])),
    )


def _adjusted(bindings: list[Binding]) -> pd.DataFrame:
    kinds = {"unit_period": int, "up_to_mw": float, "adjusted_price": float, "committed": bool}
    kinds |= {"startup_part": float, "min_gen_part": float}
    parts = [
        rows.assign(unit_period=rows["unit_period"] * len(bindings) + number)
        for number, each in enumerate(bindings)
        if (rows := each.priced.adjusted) is not None
    ]
    table = pd.concat(parts) if parts else pd.DataFrame(columns=list(kinds))
    return table[list(kinds)].astype(kinds).sort_values("unit_period", ignore_index=True)
