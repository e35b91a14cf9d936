"""On and off patterns of single units: the best one for given costs, and the rules that one breaks."""

import numpy as np

from market.fleet.units import NO_OBLIGATION_H, Units
from network.arrays import Flags, Floats

_SLACK_MW = 1e-7


def cheapest_pattern(units: Units, on_cost: Floats, start_cost: Floats | float) -> Flags:
    """Each unit's cheapest commitment, by a dynamic program over its runs. `on_cost` is $ by unit and period.

    Declarations always hold, and minimum times as far as those allow. Ramps and daily limits are not looked at.
    The first axis of the arrays here is the state of a run: 0 for off and 1 for on.
    """
    count, periods = units.shape
    unit, offset_h = np.arange(count), units.time.offset_h
    switch_cost = np.array([np.zeros(count), np.broadcast_to(start_cost, count)])
    # An hour short of a minimum time costs more than any pattern, and a declaration broken more than all such hours.
    breach_cost = 1 + abs(on_cost).sum(axis=1) + periods * switch_cost[1]
    declaration_cost = (breach_cost * periods**2)[:, None] * np.array([units.must_run, ~units.may_run])
    state_cost = declaration_cost + np.array([np.zeros_like(on_cost), on_cost])
    spent = np.pad(state_cost.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))  # in that state, before each period
    minimum_h = np.array([units.min_down_h, units.min_up_h])
    continues = ~units.has_history | (units.was_on == np.array([[False], [True]]))
    held_h = np.where(units.has_history, units.held_h, NO_OBLIGATION_H)

    def hours_short(needed_h: Floats, length_h: Floats) -> Floats:
        return np.ceil(needed_h - length_h).clip(0, periods)

    # `entry` is the least cost of the periods before a run that begins in a period.
    # `began` is where the best run begins that ends just before a period.
    entry, began = np.zeros((2, count, periods + 1)), np.zeros((2, count, periods + 1), int)
    entry[:, :, 0] = np.where(continues, 0.0, switch_cost + breach_cost * hours_short(minimum_h[::-1, :, 0], held_h))
    for end in range(1, periods + 1):
        cost = entry[:, :, :end] + spent[:, :, [end]] - spent[:, :, :end]
        if end < periods:  # the day's end cuts no run short, and begins no other
            length_h = np.broadcast_to(offset_h[end] - offset_h[:end], cost.shape).copy()
            length_h[:, :, 0] += np.where(continues, held_h, 0.0)
            cost += breach_cost[:, None] * hours_short(minimum_h[:, :, [end]], length_h)
            entry[:, :, end] = switch_cost
        began[:, :, end] = cost.argmin(axis=2)
        entry[:, :, end] += cost.min(axis=2)[::-1]

    # Follow the runs back from the day's end.
    on = np.zeros((count, periods), bool)
    state = entry[::-1, :, periods].argmin(axis=0)
    start = began[state, unit, periods]
    for period in reversed(range(periods)):
        on[:, period] = state
        state = np.where(start == period, 1 - state, state)
        start = np.where(start == period, began[state, unit, period], start)
    return on


def cut_short(units: Units, on: Flags) -> tuple[Flags, Flags]:
    """The periods in which a unit is off within its minimum up time, and those in which it is on too soon."""
    owes_on, owes_off = within_minimum_times(units, on)
    return ~on & owes_on, on & owes_off


def within_minimum_times(units: Units, on: Flags) -> tuple[Flags, Flags]:
    """The periods that begin within the minimum up time of a start, and within the minimum down time of a stop."""
    offset_h, before = units.time.offset_h, units.before(on)

    def since_h(switches: Flags, switched_before_the_day: Flags) -> Floats:
        first_h = np.where(units.has_history & switched_before_the_day, -units.held_h, -NO_OBLIGATION_H)
        return offset_h - np.maximum.accumulate(np.where(switches, offset_h, first_h[:, None]), axis=1)

    return since_h(on & ~before, units.was_on) < units.min_up_h, since_h(~on & before, ~units.was_on) < units.min_down_h


def needed_moves(units: Units, on: Flags) -> tuple[Floats, Floats, Floats]:
    """The least ramp up, ramp down and shut-down limits with which each period of a pattern can be reached."""
    before = units.before(on)
    rise_mw, fall_mw, stop_mw = np.zeros((3, *on.shape))
    known = np.isfinite(units.initial_mw)
    # The range of output that the unit can have reached.
    low_mw, high_mw = np.where(known, units.initial_mw, -np.inf), np.where(known, units.initial_mw, np.inf)
    for period in range(on.shape[1]):
        min_mw, top_mw = units.min_mw[:, period], units.top_mw[:, period]
        runs = on[:, period] & before[:, period]
        rise_mw[:, period] = np.where(runs, min_mw - high_mw, 0.0)
        fall_mw[:, period] = np.where(runs, low_mw - top_mw, 0.0)
        stop_mw[:, period] = np.where(before[:, period] & ~on[:, period], low_mw, 0.0)
        low_mw = np.where(runs, low_mw - units.ramp_down_mw[:, period], -np.inf).clip(min_mw, top_mw)
        high_mw = np.where(runs, high_mw + units.ramp_up_mw[:, period], units.startup_mw[:, period])
        high_mw = high_mw.clip(min_mw, top_mw)
    return rise_mw, fall_mw, stop_mw


def least_energy_mwh(units: Units, on: Flags) -> Floats:
    """By unit: what its minimum and its ramps force it to make under this pattern."""
    low_mw = np.c_[np.nan_to_num(units.initial_mw, nan=-np.inf), np.where(on, units.min_mw, 0.0)]
    runs, periods = on & units.before(on), range(on.shape[1])
    for period in periods:
        after_fall_mw = np.where(runs[:, period], low_mw[:, period] - units.ramp_down_mw[:, period], -np.inf)
        low_mw[:, period + 1] = np.maximum(low_mw[:, period + 1], after_fall_mw)
    for period in reversed(periods):
        before_rise_mw = np.where(runs[:, period], low_mw[:, period + 1] - units.ramp_up_mw[:, period], -np.inf)
        low_mw[:, period] = np.maximum(low_mw[:, period], before_rise_mw)
    return units.time.integrate(low_mw[:, 1:].clip(min=0))[:, units.time.is_binding].sum(axis=1)


def is_workable(units: Units, on: Flags) -> Flags:
    """By unit: whether some output satisfies all its rules under this pattern."""
    has_energy = least_energy_mwh(units, on) <= units.max_energy_mwh + _SLACK_MW
    return keeps_times_and_ramps(units, on) & has_energy & (units.daily_starts(on) <= units.max_starts)


def keeps_times_and_ramps(units: Units, on: Flags) -> Flags:
    """The same without the limits on the day's energy and starts."""
    limits_mw = np.array([units.ramp_up_mw, units.ramp_down_mw, units.shutdown_mw])
    too_fast = (np.array(needed_moves(units, on)) > limits_mw + _SLACK_MW).any(axis=0)
    stopped_early, started_early = cut_short(units, on)
    is_broken = too_fast | stopped_early | started_early | (on & ~units.may_run) | (~on & units.must_run)
    return ~np.any(is_broken, axis=1)
