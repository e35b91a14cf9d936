"""Commitment, minimum times, start-up costs, offer curves and daily limits (formulation.md, eq. 2 to 8)."""

from dataclasses import dataclass

import numpy as np

from market.fleet.units import Units
from market.lp.linear import Linear
from market.lp.program import Program, Role
from network.arrays import Flags, Floats, Ints, sparse


@dataclass(frozen=True)
class UnitVariables:
    """By unit-period, but for the steps."""

    on: Linear
    start: Linear
    stop: Linear
    steps: Linear  # MW by offer step
    idle_steps: Linear
    online: Linear  # the output of committed units
    output: Linear  # that of idle fast-start units too
    produced: Linear  # the output, without anything that is withdrawn


def add_units(program: Program, units: Units) -> UnitVariables:
    (must_run, may_run), time, periods = units.obligations(), units.time, units.shape[1]
    on = program.add_variables("on", must_run, may_run, time.integrate(units.on_cost))
    can_switch = units.has_history[:, None] | (np.arange(periods) > 0)
    must_start, may_start = must_run & ~units.before(may_run), may_run & ~units.before(must_run)
    start = program.add_variables("start", must_start & can_switch, may_start & can_switch, units.startup_cost[:, None])
    stop = start - on + earlier(program, on, units.was_on, units.has_history)
    program.add_rows("commitment_logic", 0.0, stop, np.inf)

    # Rajan and Takriti's turn on/off inequalities. Every window holds its own period at least.
    is_open, off = must_run != may_run, program.constant(np.ones(len(on))) - on
    for name, minimum_h, switch, state in (
        ("minimum_up_time", units.min_up_h, start, on),
        ("minimum_down_time", units.min_down_h, stop, off),
    ):
        window_h = np.where(is_open.any(axis=1, keepdims=True), minimum_h.clip(min=time.length_h.min() / 2), 0.0)
        at, switches = recent_switches(units, window_h, switch)
        program.at_most(name, switches - state[at], role=Role.LAZY)
    _start_tiers(program, units, start, stop, may_start)

    steps, at = _offer_curves(program, units, on, is_open, may_run), units.steps.unit_period
    program.add_cost(time.integrate(units.steps.price, at % periods) * steps)
    idle_cost = time.integrate(units.idle_steps.price, units.idle_steps.unit_period % periods)
    idle_steps = program.add_variables("idle_step", 0.0, units.idle_steps.width_mw, idle_cost)
    idle = idle_steps.summed(units.idle_steps.unit_period, len(on))
    online = units.min_mw * on + steps.summed(at, len(on))
    above_zero = np.flatnonzero(units.steps.from_mw >= 0)
    produced = units.min_mw.clip(min=0) * on + steps[above_zero].summed(at[above_zero], len(on)) + idle

    made_mwh = time.integrate(np.ones(units.shape)) * produced
    for name, used, limit in ("energy_limit", made_mwh, units.max_energy_mwh), ("start_limit", start, units.max_starts):
        limited = np.flatnonzero(np.isfinite(limit))
        program.at_most(name, daily_totals(units, used)[limited], limit[limited])
    return UnitVariables(on, start, stop, steps, idle_steps, online, online + idle, produced)


def daily_totals(units: Units, values: Linear) -> Linear:
    """By unit, from values by unit-period. A look-ahead belongs to another day."""
    return (np.tile(units.time.is_binding, units.shape[0]).astype(float) * values).summed(
        np.arange(len(values)) // units.shape[1], units.shape[0]
    )


def earlier(program: Program, values: Linear, initial: Floats | Flags, is_known: Flags) -> Linear:
    """The value a period before. Before the day it is `initial`, or else that of the first period."""
    at = np.arange(len(values)).reshape(len(initial), -1)
    is_given = is_known[:, None] & (at == at[:, :1])
    given = program.constant(np.where(is_given, initial[:, None], 0.0))
    return np.where(is_given, 0.0, 1.0) * values[np.maximum(at - 1, at[:, :1])] + given


def recent_switches(units: Units, window_h: Floats, switch: Linear) -> tuple[Ints, Linear]:
    """Sums of the switches that lie fewer than `window_h` hours before a unit-period, and the unit-period of each."""
    at, recent = _windows(units, window_h)
    # Where a declaration has cut a run short, one window can hold two switches, so each gets a row of its own.
    is_eased = (window_h != window_h.max(axis=1, keepdims=True)).any(axis=1)[at // units.shape[1]]
    row_key = at * len(switch) + np.where(is_eased, recent, 0)
    _, first, row = np.unique(row_key, return_index=True, return_inverse=True)
    return at[first], switch.combined(sparse(row, recent, 1.0, (len(first), len(switch))))


def _windows(units: Units, window_h: Floats, first_lag: int = 0) -> tuple[Ints, Ints]:
    """Pairs of a unit-period and each one of the same unit that begins fewer than `window_h` hours before it."""
    offset_h, pairs = units.time.offset_h, [np.zeros((2, 0), int)]
    for lag in range(first_lag, len(offset_h)):
        lag_h = np.r_[np.full(lag, np.inf), offset_h[lag:] - offset_h[: len(offset_h) - lag]]
        if not len(at := np.flatnonzero(lag_h < window_h)):
            break
        pairs.append(np.array([at, at - lag]))
    at, recent = np.hstack(pairs)
    return at, recent


def _start_tiers(program: Program, units: Units, start: Linear, stop: Linear, may_start: Flags) -> None:
    """A start pays a tier's extra cost unless the unit stopped within the tier's hours."""
    for tier in units.tiers:
        after_h = tier.after_h[:, None]
        applies = (tier.extra_cost[:, None] > 0) & (units.held_h[:, None] + units.time.offset_h >= after_h)
        if not (applies := applies & may_start).any():
            continue
        at, windows = np.flatnonzero(applies), _windows(units, np.where(applies, after_h, 0), first_lag=1)
        recent_stops = stop.combined(sparse(*windows, 1.0, (len(stop),) * 2))
        paid = program.add_variables("tier_paid", 0.0, 1.0, tier.extra_cost[at // units.shape[1]])
        program.at_most("start_tier", (start - recent_stops)[at] - paid)


def _offer_curves(program: Program, units: Units, on: Linear, is_open: Flags, may_run: Flags) -> Linear:
    """The MW on each step, which under an open commitment is at most its width times that.

    A form with one row for all the steps is as tight and smaller, but HiGHS derives far weaker cuts from it.
    """
    at, width_mw = units.steps.unit_period, units.steps.width_mw
    steps = program.add_variables("step", 0.0, np.where(may_run.flat[at], width_mw, 0.0))
    program.at_most("offer_curve", (steps - width_mw * on[at])[np.flatnonzero(is_open.flat[at])])
    return steps
