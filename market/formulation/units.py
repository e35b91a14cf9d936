"""Commitment, start-up costs, minimum times, offer steps and ramps. Every expression is by slot."""

from dataclasses import dataclass

import numpy as np

from market.lp.linear import Linear
from market.lp.program import Program, Role
from market.units import Units
from network.arrays import Flags, Floats, Ints, sparse


@dataclass(frozen=True)
class UnitVariables:
    on: Linear
    steps: Linear  # by offer step
    output: Linear
    produced: Linear  # the output, without anything that is withdrawn


def add_units(program: Program, units: Units) -> UnitVariables:
    must_run, may_run = obligations(units)
    on = program.add_variables(must_run, may_run, units.on_cost)
    start = program.add_variables(
        must_run & ~units.before(may_run) & _can_switch(units),
        may_run & ~units.before(must_run) & _can_switch(units),
        units.startup_cost[:, None],
    )
    stop = start - on + _earlier(program, on, units.was_on, units.has_history)
    program.add_rows(0.0, stop, np.inf)
    is_open = must_run != may_run
    _minimum_time(program, units.min_up_h, is_open, start, on)
    _minimum_time(program, units.min_down_h, is_open, stop, program.constant(np.ones(len(on))) - on)
    _start_tiers(program, units, start, stop)

    steps, slot = _offer_steps(program, units, on, is_open, may_run), units.steps.slot
    program.add_cost(units.steps.price * steps)
    output = units.min_mw * on + steps.summed(slot, len(on))
    produced = units.min_mw.clip(min=0) * on + ((units.steps.from_mw >= 0) * steps).summed(slot, len(on))
    _first_and_last_hours(program, units, steps, on, start, stop)
    _ramps(program, units, output, on, start, stop)
    return UnitVariables(on, steps, output, produced)


def obligations(units: Units) -> tuple[Flags, Flags]:
    """Where a unit must and may run, given what it still owes to the day before."""
    since_h = units.held_h[:, None] + np.arange(units.shape[1])
    must_run = units.must_run | (units.was_on[:, None] & (since_h < units.min_up_h))
    must_run[:, 0] |= units.initial_mw > units.shutdown_mw[:, 0] + 1e-7
    return must_run, units.may_run & ~((units.has_history & ~units.was_on)[:, None] & (since_h < units.min_down_h))


def _can_switch(units: Units) -> Flags:
    return units.has_history[:, None] | (np.arange(units.shape[1]) > 0)


def _earlier(program: Program, values: Linear, initial: Floats | Flags, is_known: Flags) -> Linear:
    """The value an hour before. Before the day it is `initial`, or else that of the first hour."""
    slot = np.arange(len(values)).reshape(len(initial), -1)
    is_given = is_known[:, None] & (slot == slot[:, :1])
    given = program.constant(np.where(is_given, initial[:, None], 0.0))
    return ~is_given * values[np.maximum(slot - 1, slot[:, :1])] + given


def _windows(length_h: Ints | Floats, first_lag: int = 0) -> tuple[Ints, Ints]:
    """Pairs of a slot and each slot of the same unit that lies fewer than `length_h` hours before it."""
    hours = length_h.shape[1]
    lags = range(first_lag, hours)
    slots = [np.flatnonzero((lag < length_h) & (np.arange(hours) >= lag)) for lag in lags]
    return np.concatenate(slots), np.concatenate([slot - lag for lag, slot in zip(lags, slots, strict=True)])


def _minimum_time(program: Program, length_h: Ints, is_open: Flags, switch: Linear, state: Linear) -> None:
    """A recent switch implies the state (Rajan and Takriti's turn on/off inequalities)."""
    slot, recent = _windows(length_h * is_open.any(axis=1, keepdims=True))
    # Where a declaration has cut a run short, one window can hold two switches, so they may not be added up.
    is_eased = (length_h != length_h.max(axis=1, keepdims=True)).any(axis=1)[slot // length_h.shape[1]]
    _, first, row = np.unique(slot * len(state) + np.where(is_eased, recent, 0), return_index=True, return_inverse=True)
    switches = switch.combined(sparse(row, recent, 1.0, (len(first), len(state))))
    program.at_most(switches - state[slot[first]], role=Role.LAZY)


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


def _first_and_last_hours(
    program: Program, units: Units, steps: Linear, on: Linear, start: Linear, stop: Linear
) -> None:
    """`startup_mw` and `shutdown_mw`, step by step (Knueven, Ostrowski and Watson)."""
    slot, to_mw, width_mw = units.steps.slot, units.steps.to_mw, units.steps.width_mw
    has_next = (slot + 1) % units.shape[1] > 0
    following = slot + has_next
    by_start_mw = (to_mw - units.startup_mw.flat[slot]).clip(0, width_mw)
    by_stop_mw = (to_mw - units.shutdown_mw.flat[following]).clip(0, width_mw) * has_next
    # A run of one hour is a first and a last hour at once, and loses only the greater of the two.
    shared_mw = np.minimum(by_start_mw, by_stop_mw) * (units.min_up_h.flat[following] <= 1)
    used = steps - width_mw * on[slot]
    for start_mw, stop_mw, needed in (
        (by_start_mw, by_stop_mw - shared_mw, by_start_mw + by_stop_mw > 0),
        (by_start_mw - shared_mw, by_stop_mw, shared_mw > 0),
    ):
        rows = used + start_mw * start[slot] + stop_mw * stop[following]
        program.at_most(rows[np.flatnonzero(needed)], role=Role.LAZY)


def _ramps(program: Program, units: Units, output: Linear, on: Linear, start: Linear, stop: Linear) -> None:
    is_known = np.isfinite(units.initial_mw)
    rise = output - _earlier(program, output, np.nan_to_num(units.initial_mw), is_known)
    last_min_mw, last_top_mw = (np.c_[units.initial_mw, mw[:, :-1]] for mw in (units.min_mw, units.top_mw))
    first_mw, last_mw = np.minimum(units.startup_mw, units.top_mw), np.minimum(units.shutdown_mw, last_top_mw)
    for change, ramp_mw, widest_mw, at_start_mw, at_stop_mw in (
        (rise, units.ramp_up_mw, units.top_mw - last_min_mw, first_mw, -last_min_mw),
        (-1.0 * rise, units.ramp_down_mw, last_top_mw - units.min_mw, -units.min_mw, last_mw),
    ):
        slots = np.flatnonzero(ramp_mw < widest_mw)
        allowed = ramp_mw.flat[slots] * (on - start)[slots]
        allowed += at_start_mw.flat[slots] * start[slots] + at_stop_mw.flat[slots] * stop[slots]
        program.at_most(change[slots] - allowed, role=Role.LAZY)
