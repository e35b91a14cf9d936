"""Start-up, shut-down and ramp limits, which output shares with reserve awards (formulation.md, eq. 9 to 11)."""

import numpy as np

from market.fleet.offers import Steps
from market.fleet.units import Units
from market.formulation.units import UnitVariables, earlier
from market.lp.linear import Linear
from market.lp.program import Program, Role


def add_ramps(program: Program, units: Units, variables: UnitVariables, up: Linear, down: Linear) -> None:
    """`up` and `down` are the online awards, by unit-period."""
    _ends_of_runs(program, units, variables, units.steps, variables.steps)
    # With up awards, the unit's whole range counts as one more step.
    at = np.flatnonzero(np.diff(up.matrix.indptr))
    whole_range = Steps(at, units.min_mw.flat[at], units.top_mw.flat[at], np.zeros(len(at)))
    _ends_of_runs(program, units, variables, whole_range, (variables.online + up - units.min_mw * variables.on)[at])
    _ramps(program, units, variables, *(each if units.awards_share_ramps else 0.0 * each for each in (up, down)))


def _ends_of_runs(program: Program, units: Units, variables: UnitVariables, steps: Steps, used: Linear) -> None:
    """`startup_mw` and `shutdown_mw`, as what a start and a stop take from each step (Knueven, Ostrowski, Watson)."""
    at, to_mw, width_mw = steps.unit_period, steps.to_mw, steps.width_mw
    has_next = (at + 1) % units.shape[1] > 0
    following = np.where(has_next, at + 1, at)
    by_start_mw = (to_mw - units.startup_mw.flat[at]).clip(0, width_mw)
    by_stop_mw = np.where(has_next, (to_mw - units.shutdown_mw.flat[following]).clip(0, width_mw), 0.0)
    if not (by_start_mw + by_stop_mw).any():
        return
    # A run of one period is a first and a last period at once, and loses only the greater of the two.
    may_run_once = units.min_up_h.flat[following] <= units.time.length_h[at % units.shape[1]]
    shared_mw = np.where(may_run_once, np.minimum(by_start_mw, by_stop_mw), 0.0)
    beyond_width = used - width_mw * variables.on[at]
    for start_mw, stop_mw, needed in (
        (by_start_mw, by_stop_mw - shared_mw, by_start_mw + by_stop_mw > 0),
        (by_start_mw - shared_mw, by_stop_mw, shared_mw > 0),
    ):
        rows = beyond_width + start_mw * variables.start[at] + stop_mw * variables.stop[following]
        program.at_most("startup_and_shutdown", rows[np.flatnonzero(needed)], role=Role.LAZY)


def _ramps(program: Program, units: Units, variables: UnitVariables, up: Linear, down: Linear) -> None:
    if np.isinf([units.ramp_up_mw, units.ramp_down_mw]).all():
        return
    on, start, stop = variables.on, variables.start, variables.stop
    # Where the output before the day is unknown, the first period has no rise and its awards have the whole ramp.
    was_off = units.has_history & ~units.was_on
    initial_mw = np.nan_to_num(units.initial_mw)
    rise = variables.online - earlier(program, variables.online, initial_mw, np.isfinite(units.initial_mw) | was_off)
    last_min_mw, last_top_mw = (np.c_[initial_mw, mw[:, :-1]] for mw in (units.min_mw, units.top_mw))
    widest_rise_mw, widest_fall_mw = units.top_mw - last_min_mw, last_top_mw - units.min_mw
    for widest_mw in widest_rise_mw, widest_fall_mw:
        widest_mw[:, 0] = np.where(np.isnan(units.initial_mw), (units.top_mw - units.min_mw)[:, 0], widest_mw[:, 0])
    first_mw, last_mw = np.minimum(units.startup_mw, units.top_mw), np.minimum(units.shutdown_mw, last_top_mw)
    for name, change, ramp_mw, widest_mw, at_start_mw, at_stop_mw in (
        ("ramp_up", up + rise, units.ramp_up_mw, widest_rise_mw, first_mw, -last_min_mw),
        ("ramp_down", down - rise, units.ramp_down_mw, widest_fall_mw, -units.min_mw, last_mw),
    ):
        at = np.flatnonzero(ramp_mw < widest_mw)
        if not len(at):
            continue
        at_switch = at_start_mw.flat[at] * start[at] + at_stop_mw.flat[at] * stop[at]
        program.at_most(name, change[at] - (ramp_mw.flat[at] * (on - start)[at] + at_switch), role=Role.LAZY)
