"""Where a declaration conflicts with a minimum time or a ramp, the declaration wins."""

from dataclasses import replace

import numpy as np

from market.patterns import cheapest_pattern, cut_short, needed_moves
from market.units import Units
from network.arrays import Flags, Floats

_SLACK_MW = 1e-5


def overrule(units: Units) -> tuple[Units, Flags]:
    """The units with their limits eased no further than one pattern needs, and that pattern."""
    # Few switches, and otherwise on for as long as may be, which leaves the most time to ramp.
    on = cheapest_pattern(units, np.full(units.shape, -1e-3), 1.0)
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
        min_up_h=np.where(stopped_early, 1, units.min_up_h),
        min_down_h=np.where(started_early, 1, units.min_down_h),
    )
    return eased, on


def overruled(declared: Units, on: Flags, output_mw: Floats) -> list[str]:
    """The limits that a schedule breaks, in words, each once for a resource."""
    before, last_mw = declared.before(on), np.c_[declared.initial_mw, output_mw[:, :-1]]
    stopped_early, started_early = cut_short(declared, on)
    broken = {
        "min_up_h": stopped_early,
        "min_down_h": started_early,
        "ramp_up_mw": on & before & (output_mw - last_mw > declared.ramp_up_mw + _SLACK_MW),
        "ramp_down_mw": on & before & (last_mw - output_mw > declared.ramp_down_mw + _SLACK_MW),
        "startup_mw": on & ~before & (output_mw > declared.startup_mw + _SLACK_MW),
        "shutdown_mw": ~on & before & (last_mw > declared.shutdown_mw + _SLACK_MW),
    }
    return [
        f"{limit} of {declared.names[unit]} in hour {hours[unit].argmax() + 1}"
        for limit, hours in broken.items()
        for unit in np.flatnonzero(hours.any(axis=1))
    ]
