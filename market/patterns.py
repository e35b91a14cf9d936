"""On and off patterns of single units: the best one for given costs, and the rules that one breaks."""

import numpy as np

from market.units import NO_OBLIGATION_H, Units
from network.arrays import Flags, Floats

_SLACK_MW = 1e-7


def cheapest_pattern(units: Units, on_cost: Floats, start_cost: Floats | float) -> Flags:
    """Declarations always hold, and minimum times as far as those allow. Ramps are not looked at."""
    count, hours = units.shape
    unit = np.arange(count)
    switch_cost = np.broadcast_to(np.multiply.outer([0, 1], start_cost).reshape(2, -1), (2, count))
    breach = 1 + abs(on_cost).sum(axis=1) + hours * switch_cost[1]  # more than any pattern costs
    forbidden = (breach * hours**2)[:, None] * np.array([units.must_run, ~units.may_run])
    spent = np.pad((forbidden + np.array([0 * on_cost, on_cost])).cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    needed_h = np.array([units.min_down_h, units.min_up_h])
    continues = ~units.has_history | (units.was_on == np.array([[False], [True]]))
    held_h = np.where(units.has_history, units.held_h, NO_OBLIGATION_H)

    def shortfall(needed: np.ndarray, length: np.ndarray) -> Floats:
        return np.ceil(needed - length).clip(0, hours)

    # entry[state, unit, hour] is the least cost of the hours before, if a run of that state begins in that hour.
    entry, began = np.zeros((2, count, hours + 1)), np.zeros((2, count, hours + 1), int)
    entry[:, :, 0] = np.where(continues, 0.0, switch_cost + breach * shortfall(needed_h[::-1, :, 0], held_h))
    for end in range(1, hours + 1):
        cost = entry[:, :, :end] + spent[:, :, [end]] - spent[:, :, :end]
        if end < hours:
            length = np.broadcast_to(end - np.arange(end), cost.shape).astype(float)
            length[:, :, 0] += continues * held_h
            cost += breach[:, None] * shortfall(needed_h[:, :, [end]], length)
        began[:, :, end] = cost.argmin(axis=2)
        entry[:, :, end] = cost.min(axis=2)[::-1] + switch_cost * (end < hours)

    on = np.zeros((count, hours), bool)
    state = entry[::-1, :, hours].argmin(axis=0)
    start = began[state, unit, hours]
    for hour in reversed(range(hours)):
        on[:, hour] = state
        state = np.where(start == hour, 1 - state, state)
        start = np.where(start == hour, began[state, unit, hour], start)
    return on


def cut_short(units: Units, on: Flags) -> tuple[Flags, Flags]:
    """The hours in which a unit is off within its minimum up time, and those in which it is on too soon."""
    owes_on, owes_off = within_minimum_times(units, on)
    return ~on & owes_on, on & owes_off


def within_minimum_times(units: Units, on: Flags) -> tuple[Flags, Flags]:
    """The hours that begin within the minimum up time of a start, and within the minimum down time of a stop."""
    hour, before = np.arange(on.shape[1]), units.before(on)

    def since(switched: Flags, earlier: Flags) -> np.ndarray:
        first = np.where(units.has_history & earlier, -units.held_h, -NO_OBLIGATION_H)
        return hour - np.maximum.accumulate(np.where(switched, hour, first[:, None]), axis=1)

    return (
        since(on & ~before, units.was_on) < units.min_up_h,
        since(~on & before, ~units.was_on) < units.min_down_h,
    )


def needed_moves(units: Units, on: Flags) -> tuple[Floats, Floats, Floats]:
    """The least ramp up, ramp down and shut-down limits with which each hour of a pattern can be reached."""
    before = units.before(on)
    rise_mw, fall_mw, stop_mw = np.zeros((3, *on.shape))
    known = np.isfinite(units.initial_mw)
    low_mw, high_mw = np.where(known, units.initial_mw, -np.inf), np.where(known, units.initial_mw, np.inf)
    for hour in range(on.shape[1]):
        min_mw, top_mw = units.min_mw[:, hour], units.top_mw[:, hour]
        runs = on[:, hour] & before[:, hour]
        rise_mw[:, hour] = np.where(runs, min_mw - high_mw, 0.0)
        fall_mw[:, hour] = np.where(runs, low_mw - top_mw, 0.0)
        stop_mw[:, hour] = np.where(before[:, hour] & ~on[:, hour], low_mw, 0.0)
        low_mw = np.where(runs, low_mw - units.ramp_down_mw[:, hour], -np.inf).clip(min_mw, top_mw)
        high_mw = np.where(runs, high_mw + units.ramp_up_mw[:, hour], units.startup_mw[:, hour]).clip(min_mw, top_mw)
    return rise_mw, fall_mw, stop_mw


def least_energy_mwh(units: Units, on: Flags) -> Floats:
    """By unit: what its minimum and its ramps force it to make under this pattern."""
    low_mw = np.c_[np.nan_to_num(units.initial_mw, nan=-np.inf), np.where(on, units.min_mw, 0.0)]
    runs, hours = on & units.before(on), range(on.shape[1])
    for hour in hours:
        after_fall_mw = np.where(runs[:, hour], low_mw[:, hour] - units.ramp_down_mw[:, hour], -np.inf)
        low_mw[:, hour + 1] = np.maximum(low_mw[:, hour + 1], after_fall_mw)
    for hour in reversed(hours):
        before_rise_mw = np.where(runs[:, hour], low_mw[:, hour + 1] - units.ramp_up_mw[:, hour], -np.inf)
        low_mw[:, hour] = np.maximum(low_mw[:, hour], before_rise_mw)
    return low_mw[:, 1:].clip(min=0).sum(axis=1)


def is_workable(units: Units, on: Flags) -> Flags:
    """By unit: whether some output satisfies all its rules under this pattern."""
    has_energy = least_energy_mwh(units, on) <= units.max_energy_mwh + _SLACK_MW
    return keeps_hourly_rules(units, on) & has_energy & (units.starts(on).sum(axis=1) <= units.max_starts)


def keeps_hourly_rules(units: Units, on: Flags) -> Flags:
    """The same without the limits on the day's energy and starts."""
    limits_mw = np.array([units.ramp_up_mw, units.ramp_down_mw, units.shutdown_mw])
    too_fast = (np.array(needed_moves(units, on)) > limits_mw + _SLACK_MW).any(axis=0)
    stopped_early, started_early = cut_short(units, on)
    is_broken = too_fast | stopped_early | started_early | (on & ~units.may_run) | (~on & units.must_run)
    return is_broken.sum(axis=1) == 0
