"""Ramps, and the limits on the first and last hour of a run. Reserve awards share them with output."""

import numpy as np

from market.formulation.units import UnitVariables, earlier
from market.lp.linear import Linear
from market.lp.program import Program, Role
from market.units import Steps, Units


def add_ramps(program: Program, units: Units, variables: UnitVariables, up: Linear, down: Linear) -> None:
    """`up` and `down` are the online awards, by slot."""
    _first_and_last_hours(program, units, variables, units.steps, variables.steps)
    slot = np.flatnonzero(np.diff(up.matrix.indptr))
    whole_range = Steps(slot, units.min_mw.flat[slot], units.top_mw.flat[slot], np.zeros(len(slot)))
    above_min = variables.online + up - units.min_mw * variables.on
    _first_and_last_hours(program, units, variables, whole_range, above_min[slot])
    _ramps(program, units, variables, up, down)


def _first_and_last_hours(program: Program, units: Units, variables: UnitVariables, steps: Steps, used: Linear) -> None:
    """`startup_mw` and `shutdown_mw`, step by step (Knueven, Ostrowski and Watson)."""
    slot, to_mw, width_mw = steps.slot, steps.to_mw, steps.width_mw
    has_next = (slot + 1) % units.shape[1] > 0
    following = slot + has_next
    by_start_mw = (to_mw - units.startup_mw.flat[slot]).clip(0, width_mw)
    by_stop_mw = np.where(has_next, (to_mw - units.shutdown_mw.flat[following]).clip(0, width_mw), 0.0)
    # A run of one hour is a first and a last hour at once, and loses only the greater of the two.
    shared_mw = np.where(units.min_up_h.flat[following] <= 1, np.minimum(by_start_mw, by_stop_mw), 0.0)
    beyond_width = used - width_mw * variables.on[slot]
    for start_mw, stop_mw, needed in (
        (by_start_mw, by_stop_mw - shared_mw, by_start_mw + by_stop_mw > 0),
        (by_start_mw - shared_mw, by_stop_mw, shared_mw > 0),
    ):
        rows = beyond_width + start_mw * variables.start[slot] + stop_mw * variables.stop[following]
        program.at_most(rows[np.flatnonzero(needed)], role=Role.LAZY)


def _ramps(program: Program, units: Units, variables: UnitVariables, up: Linear, down: Linear) -> None:
    on, start, stop = variables.on, variables.start, variables.stop
    # Where the output before the day is unknown, the first hour has no rise and its awards have the whole ramp.
    was_off = units.has_history & ~units.was_on
    initial_mw = np.nan_to_num(units.initial_mw)
    rise = variables.online - earlier(program, variables.online, initial_mw, np.isfinite(units.initial_mw) | was_off)
    last_min_mw, last_top_mw = (np.c_[initial_mw, mw[:, :-1]] for mw in (units.min_mw, units.top_mw))
    widest_rise_mw, widest_fall_mw = units.top_mw - last_min_mw, last_top_mw - units.min_mw
    for widest_mw in widest_rise_mw, widest_fall_mw:
        widest_mw[:, 0] = np.where(np.isnan(units.initial_mw), (units.top_mw - units.min_mw)[:, 0], widest_mw[:, 0])
    first_mw, last_mw = np.minimum(units.startup_mw, units.top_mw), np.minimum(units.shutdown_mw, last_top_mw)
    for change, ramp_mw, widest_mw, at_start_mw, at_stop_mw in (
        (up + rise, units.ramp_up_mw, widest_rise_mw, first_mw, -last_min_mw),
        (down - rise, units.ramp_down_mw, widest_fall_mw, -units.min_mw, last_mw),
    ):
        slots = np.flatnonzero(ramp_mw < widest_mw)
        allowed = ramp_mw.flat[slots] * (on - start)[slots]
        allowed += at_start_mw.flat[slots] * start[slots] + at_stop_mw.flat[slots] * stop[slots]
        program.at_most(change[slots] - allowed, role=Role.LAZY)
