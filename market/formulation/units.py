"""Commitment, start-up costs, minimum times, offer steps and daily limits. Every expression is by slot."""

from dataclasses import dataclass

import numpy as np

from market.lp.linear import Linear
from market.lp.program import Program, Role
from market.units import Units
from network.arrays import Flags, Floats, Ints, sparse


@dataclass(frozen=True)
class UnitVariables:
    on: Linear
    start: Linear
    stop: Linear
    steps: Linear  # by offer step
    idle_steps: Linear
    online: Linear  # the output of committed units
    output: Linear  # that of idle fast-start units too
    produced: Linear  # the output, without anything that is withdrawn


def add_units(program: Program, units: Units) -> UnitVariables:
    must_run, may_run = obligations(units)
    on = program.add_variables(must_run, may_run, units.on_cost)
    start = program.add_variables(
        must_run & ~units.before(may_run) & _can_switch(units),
        may_run & ~units.before(must_run) & _can_switch(units),
        units.startup_cost[:, None],
    )
    stop = start - on + earlier(program, on, units.was_on, units.has_history)
    program.add_rows(0.0, stop, np.inf)
    is_open = must_run != may_run
    _minimum_time(program, units.min_up_h, is_open, start, on)
    _minimum_time(program, units.min_down_h, is_open, stop, program.constant(np.ones(len(on))) - on)
    _start_tiers(program, units, start, stop)

    steps, slot = _offer_steps(program, units, on, is_open, may_run), units.steps.slot
    program.add_cost(units.steps.price * steps)
    idle_steps = program.add_variables(0.0, units.idle_steps.width_mw, units.idle_steps.price)
    idle = idle_steps.summed(units.idle_steps.slot, len(on))
    online = units.min_mw * on + steps.summed(slot, len(on))
    produced = units.min_mw.clip(min=0) * on + ((units.steps.from_mw >= 0) * steps).summed(slot, len(on)) + idle
    for hourly, limit in (produced, units.max_energy_mwh), (start, units.max_starts):
        limited = np.flatnonzero(np.isfinite(limit))
        program.at_most(daily_totals(units, hourly)[limited], limit[limited])
    return UnitVariables(on, start, stop, steps, idle_steps, online, online + idle, produced)


def daily_totals(units: Units, hourly: Linear) -> Linear:
    """By unit."""
    return hourly.summed(np.arange(len(hourly)) // units.shape[1], units.shape[0])


def obligations(units: Units) -> tuple[Flags, Flags]:
    """Where a unit must and may run, given what it still owes to the day before."""
    since_h = units.held_h[:, None] + np.arange(units.shape[1])
    must_run = units.must_run | (units.was_on[:, None] & (since_h < units.min_up_h))
    must_run[:, 0] |= units.initial_mw > units.shutdown_mw[:, 0] + 1e-7
    return must_run, units.may_run & ~((units.has_history & ~units.was_on)[:, None] & (since_h < units.min_down_h))


def _can_switch(units: Units) -> Flags:
    return units.has_history[:, None] | (np.arange(units.shape[1]) > 0)


def earlier(program: Program, values: Linear, initial: Floats | Flags, is_known: Flags) -> Linear:
    """The value an hour before. Before the day it is `initial`, or else that of the first hour."""
    slot = np.arange(len(values)).reshape(len(initial), -1)
    is_given = is_known[:, None] & (slot == slot[:, :1])
    given = program.constant(np.where(is_given, initial[:, None], 0.0))
    return ~is_given * values[np.maximum(slot - 1, slot[:, :1])] + given


def _windows(length_h: Floats, first_lag: int = 0) -> tuple[Ints, Ints]:
    """Pairs of a slot and each slot of the same unit that lies fewer than `length_h` hours before it."""
    hours = length_h.shape[1]
    lags = range(first_lag, hours)
    slots = [np.flatnonzero((lag < length_h) & (np.arange(hours) >= lag)) for lag in lags]
    return np.concatenate(slots), np.concatenate([slot - lag for lag, slot in zip(lags, slots, strict=True)])


def recent_switches(length_h: Floats, switch: Linear) -> tuple[Ints, Linear]:
    """Sums of the switches that lie fewer than `length_h` hours before a slot, and the slot of each sum."""
    slot, recent = _windows(length_h)
    # Where a declaration has cut a run short, one window can hold two switches, so they may not be added up.
    is_eased = (length_h != length_h.max(axis=1, keepdims=True)).any(axis=1)[slot // length_h.shape[1]]
    _, first, row = np.unique(
        slot * len(switch) + np.where(is_eased, recent, 0), return_index=True, return_inverse=True
    )
    return slot[first], switch.combined(sparse(row, recent, 1.0, (len(first), len(switch))))


def _minimum_time(program: Program, length_h: Floats, is_open: Flags, switch: Linear, state: Linear) -> None:
    """A recent switch implies the state (Rajan and Takriti's turn on/off inequalities)."""
    slot, switches = recent_switches(np.where(is_open.any(axis=1, keepdims=True), length_h.clip(min=1), 0.0), switch)
    program.at_most(switches - state[slot], role=Role.LAZY)


def _start_tiers(program: Program, units: Units, start: Linear, stop: Linear) -> None:
    """A start pays a tier's extra cost unless the unit stopped within the tier's hours."""
    hours = units.shape[1]
    for tier in units.tiers:
        after_h = tier.after_h[:, None]
        applies = (tier.extra_cost[:, None] > 0) & (units.held_h[:, None] + np.arange(hours) >= after_h)
        slots = np.flatnonzero(applies)
        recent_stops = stop.combined(sparse(*_windows(np.where(applies, after_h, 0), 1), 1.0, (len(stop),) * 2))
        paid = program.add_variables(0.0, 1.0, tier.extra_cost[slots // hours])
        program.at_most((start - recent_stops)[slots] - paid)


def _offer_steps(program: Program, units: Units, on: Linear, is_open: Flags, may_run: Flags) -> Linear:
    """Where commitment is open, the variables weigh the ends of the steps. That is as tight, in one row a slot."""
    slot, width_mw = units.steps.slot, units.steps.width_mw
    weighs = is_open.flat[slot]
    columns = program.add_variables(0.0, np.where(weighs, 1.0, width_mw * may_run.flat[slot]))
    program.at_most((columns.summed(slot, len(on)) - on)[np.unique(slot[weighs])])
    step = np.arange(len(slot))
    count = np.where(weighs, np.searchsorted(slot, slot, side="right") - step, 1)
    filled = step.repeat(count)
    by_end = filled + np.arange(len(filled)) - (count.cumsum() - count).repeat(count)
    return columns.combined(sparse(filled, by_end, np.where(weighs, width_mw, 1.0)[filled], (len(slot),) * 2))
