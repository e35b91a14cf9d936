"""Which fast-start resources run: a small SCUC over one run's periods."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from market.fleet.overrules import overrule
from market.fleet.patterns import cheapest_pattern, is_workable
from market.fleet.units import Units
from market.formulation.model import Model
from market.lp.program import Role
from market.lp.solver import OutOfTime, SolverError
from market.real_time.flows import CurrentFlows
from market.real_time.losses import PeriodLosses, carried_over
from market.real_time.state import State
from market.real_time.stretch import Plan, Stretch, fixed_bid_injections, injection_worth, lasting_keys
from market.real_time.timeline import Timeline
from market.scuc.branching import branch
from market.scuc.dive import try_by_size
from market.scuc.polish import polish
from market.scuc.search import WHOLE_WITHIN, Search
from market.scuc.tree import Tree
from network.arrays import Flags, Floats

_MOST_SECONDS = 30.0  # for one run, since there are 96 or more
_TRIALS = 40  # of one polish
_KEEN = 100.0  # how much more a period above the threshold pulls a unit on than one below pushes it off


def commit_run(
    timeline: Timeline,
    number: int,
    state: State,
    plan: Plan,
    is_open: Flags,
    flows: CurrentFlows,
    latest: PeriodLosses | None,
    keys: pd.DataFrame,
) -> tuple[Flags, float, pd.DataFrame]:
    """The commitment over the run's periods, its proven gap, and the limits that are tight, by period of the day.

    It may differ from the plan where `is_open`.
    """
    stop = timeline.horizon(number)
    planned, market = plan.on[:, number:stop], timeline.part(number, stop, state, plan.bid_mw).market
    held_mw = timeline.held_mw(number, stop, state.stored_mwh)
    is_held = np.isfinite(held_mw)
    rise_mw, fall_mw = np.where(is_held, np.inf, [market.units.ramp_up_mw, market.units.ramp_down_mw])
    units = replace(market.units, ramp_up_mw=rise_mw, ramp_down_mw=fall_mw, awards_share_ramps=False)
    units, workable = overrule(replace(units, must_run=planned & ~is_open, may_run=planned | is_open))
    must_run, may_run = units.obligations()
    if (must_run == may_run).all():
        return must_run, 0.0, keys

    # Reserves that stand by are read from the market's own units, in which a unit that stays off could still start.
    fleet = replace(market.units, min_down_h=units.min_down_h, min_up_h=units.min_up_h)
    fleet = replace(fleet, startup_mw=units.startup_mw, shutdown_mw=units.shutdown_mw)
    periods = [flows.added_to(period, ahead) for ahead, period in enumerate(market.periods)]
    market, injection_mw = replace(market, units=fleet, periods=periods), fixed_bid_injections(market)
    keys = keys[keys["period"].between(number, stop - 1)]
    losses = carried_over(market, latest, injection_mw)
    model = Model(market, units, losses, keys.assign(period=keys["period"] - number), commits=True)
    held = np.flatnonzero(is_held)
    model.program.add_rows(
        "held_schedule", held_mw.flat[held], model.resources.output[held], held_mw.flat[held], Role.KEPT
    )
    model.program.tie_break[:] = 0.0  # the bound must be one on the cost itself

    settings = market.inputs.settings
    search = Search(
        model, time.monotonic() + min(settings.time_limit_s, _MOST_SECONDS), settings.mip_gap, lambda _: None
    )
    relaxed = model.solve(break_ties=False)
    shares, search.bound = search.shares(relaxed), relaxed.cost
    keys = lasting_keys(model, relaxed, number, stop - 1 - number)
    if (np.minimum(shares, 1 - shares) < WHOLE_WITHIN).all():
        return shares > 0.5, 0.0, keys
    # What the run before decided is often still within the gap.
    search.workable, tried = workable, {planned.tobytes(): planned} if is_workable(units, planned).all() else {}
    for threshold in WHOLE_WITHIN, 0.5:
        on = _rounded(units, shares, threshold, workable)
        tried[on.tobytes()] = on
    for on in tried.values():
        search.try_out(on, np.inf)
    with suppress(OutOfTime, SolverError):
        if not search.is_proven:
            try_by_size(search, relaxed)
            polish(search, _TRIALS, search.wanted_gap)
        if not search.is_proven:
            Tree(search).grow(lambda: polish(search, _TRIALS, search.wanted_gap))
        while not search.is_proven and not branch(search, search.must_run, search.may_run, "branching"):
            pass
    return (search.best.on if search.best else workable), search.gap, keys


def could_gain_by_starting(stretch: Stretch, is_open: Flags) -> bool:
    """Whether any open unit could earn more than it costs at the prices of a dispatch in which they are all off.

    If none could, those prices prove that leaving them off is optimal, and no search is needed. That fails only where
    the limits themselves depend on who is on, as after a resource trips.
    """
    model, units, program, window = stretch.model, stretch.units, stretch.model.program, stretch.window
    shared = np.r_[model.reserves.rows, model.active.rows, model.ghg.rows]
    duals = np.zeros(len(program.row_lower))
    duals[shared] = program.padded_duals(stretch.solution.duals)[shared]
    duals[model.injections.rows] = -injection_worth(model, stretch.solution)
    margin, inputs = program.column_prices(duals) - program.cost, model.market.inputs
    gain = margin[model.resources.on.columns]
    for variables, at, most_mw in (
        (model.resources.steps, units.steps.unit_period, units.steps.width_mw),
        (model.reserves.online, units.unit_periods(inputs.reserve_offers), inputs.reserve_offers["mw"]),
        (model.ghg.attributions, units.unit_periods(inputs.ghg_offers), inputs.ghg_offers["mw"]),
    ):
        gain += np.bincount(at, variables.value(margin).clip(min=0) * np.asarray(most_mw, float), len(gain))
    best = gain.reshape(units.shape)[:, window.first : window.stop].clip(min=0).sum(axis=1, where=is_open)
    pays_start = units.has_history | (window.first > 0)
    return bool((best > units.startup_cost * pays_start).any() or model.market.network.cases.lost_resources)


def _rounded(units: Units, shares: Floats, threshold: float, workable: Flags) -> Flags:
    """On above the threshold, and for as much longer as each unit's own rules ask."""
    on = shares > threshold
    if (keeps_rules := is_workable(units, on)).all():
        return on
    nearest = cheapest_pattern(units, np.where(on, -_KEEN, 1.0), 0.0)
    return np.where(keeps_rules[:, None], on, np.where(is_workable(units, nearest)[:, None], nearest, workable))
