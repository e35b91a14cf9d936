"""Where a declaration conflicts with a minimum time, a ramp or a daily limit, the declaration wins."""

from dataclasses import replace
from itertools import product

import numpy as np

from market.fleet.patterns import cheapest_pattern, cut_short, keeps_times_and_ramps, least_energy_mwh, needed_moves
from market.fleet.units import Units
from network.arrays import Flags, Floats

_SLACK_MW = 1e-5  # the solver's noise
_SLIGHT, _PROHIBITIVE = 1e-3, 1e6  # costs that only break a tie, and that outweigh any energy


def overrule(units: Units) -> tuple[Units, Flags]:
    """The units with their limits eased no further than one pattern needs, and that pattern."""
    # Few switches, and otherwise on for as long as may be, which leaves the most time to ramp.
    on = cheapest_pattern(units, np.full(units.shape, -_SLIGHT), 1.0)
    last_min_mw = np.c_[np.zeros(len(on)), units.min_mw[:, :-1]]
    units = replace(
        units,
        startup_mw=np.maximum(units.startup_mw, units.min_mw),
        shutdown_mw=np.maximum(units.shutdown_mw, last_min_mw),
    )
    rise_mw, fall_mw, stop_mw = needed_moves(units, on)
    stopped_early, started_early = cut_short(units, on)
    eased = replace(
        units,
        ramp_up_mw=np.maximum(units.ramp_up_mw, rise_mw),
        ramp_down_mw=np.maximum(units.ramp_down_mw, fall_mw),
        shutdown_mw=np.maximum(units.shutdown_mw, stop_mw),
        min_up_h=np.where(stopped_early, 0.0, units.min_up_h),
        min_down_h=np.where(started_early, 0.0, units.min_down_h),
    )
    on = _within_daily_limits(eased, on)
    max_energy_mwh = np.maximum(units.max_energy_mwh, least_energy_mwh(eased, on))
    max_starts = np.maximum(units.max_starts, units.daily_starts(on))
    return replace(eased, max_energy_mwh=max_energy_mwh, max_starts=max_starts), on


def _within_daily_limits(units: Units, on: Flags) -> Flags:
    """Where `on` would need too much energy, the pattern that needs least without too many starts."""
    most_starts = np.maximum(units.max_starts, units.daily_starts(on))
    period = np.arange(on.shape[1])
    # A unit may have to run on for some hours before its ramp lets it stop.
    for kept, start_cost in product(period, (_SLIGHT, _PROHIBITIVE)):
        lacks_energy = least_energy_mwh(units, on) > units.max_energy_mwh
        if not lacks_energy.any():
            break
        running_on = replace(units, must_run=units.must_run | (on & (period < kept)))
        frugal = cheapest_pattern(running_on, units.time.integrate(units.min_mw.clip(min=_SLIGHT)), start_cost)
        is_allowed = keeps_times_and_ramps(units, frugal) & (units.daily_starts(frugal) <= most_starts)
        saves = least_energy_mwh(units, frugal) < least_energy_mwh(units, on)
        on = np.where((lacks_energy & is_allowed & saves)[:, None], frugal, on)
    return on


def overruled(declared: Units, on: Flags, output_mw: Floats) -> list[str]:
    """The limits that a schedule breaks, in words, each once for a resource."""
    before, last_mw = declared.before(on), np.c_[declared.initial_mw, output_mw[:, :-1]]
    stopped_early, started_early = cut_short(declared, on)
    made_mwh = declared.time.integrate(output_mw.clip(min=0)).cumsum(axis=1)
    broken = {
        "min_up_h": stopped_early,
        "min_down_h": started_early,
        "ramp_up_mw": on & before & (output_mw - last_mw > declared.ramp_up_mw + _SLACK_MW),
        "ramp_down_mw": on & before & (last_mw - output_mw > declared.ramp_down_mw + _SLACK_MW),
        "startup_mw": on & ~before & (output_mw > declared.startup_mw + _SLACK_MW),
        "shutdown_mw": ~on & before & (last_mw > declared.shutdown_mw + _SLACK_MW),
        "max_energy_mwh": made_mwh > declared.max_energy_mwh[:, None] + 10 * _SLACK_MW,
        "max_starts": declared.starts(on).cumsum(axis=1) > declared.max_starts[:, None],
    }
    return [
        f"{limit} of {declared.names[unit]} in hour {periods[unit].argmax() + 1}"
        for limit, periods in broken.items()
        for unit in np.flatnonzero(periods.any(axis=1))
    ]
