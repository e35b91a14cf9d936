"""How likely each unit is to be on, if it chooses among all its patterns with odds of exp(gain)."""

import numpy as np

from market.fleet.units import Units
from network.arrays import Floats

_FORBIDDEN = -1e7  # a gain that no pattern makes up for


class LikelyPatterns:
    """The smooth twin of `cheapest_pattern`. Arrays are period x state x unit, where state 0 is off and 1 is on."""

    def __init__(self, units: Units) -> None:
        (count, periods), (must_run, may_run) = units.shape, units.obligations()
        self._barred = _FORBIDDEN * np.stack([must_run.T, ~may_run.T], axis=1)
        self._has_history, self._was_on = units.has_history, units.was_on
        # A switch commits a unit to the other state for its minimum time, or to the day's end.
        minimum_h = np.stack([units.min_up_h[:, 0], units.min_down_h[:, 0]])
        held = np.ceil(minimum_h / units.time.length_h[0]).clip(1, periods).astype(int)
        period, other_state = np.arange(periods)[:, None, None], np.array([[1], [0]])
        self._switched, self._free_again = (
            (each * 2 + other_state) * count + np.arange(count) for each in (period, (period + held).clip(max=periods))
        )

    def choose(self, gain: Floats, switch_cost: Floats) -> tuple[Floats, Floats, Floats]:
        """The soft maximum of each unit's gains, its chance of being on, and that of leaving each state.

        `gain` is period x unit, for being on. `switch_cost` is for leaving each state as a period begins.
        """
        periods, count = gain.shape
        in_state = self._barred.copy()
        in_state[:, 1] += gain
        so_far = np.concatenate([np.zeros((1, 2, count)), in_state.cumsum(axis=0)])
        switching = so_far.take(self._free_again) - so_far.take(self._switched) - switch_cost
        switching[0][:, ~self._has_history] = _FORBIDDEN

        to_come = np.zeros((periods + 1, 2, count))  # for a unit that is free to switch
        for period in reversed(range(periods)):
            switching[period] += to_come.take(self._free_again[period])
            np.logaddexp(in_state[period] + to_come[period + 1], switching[period], out=to_come[period])
        first = np.where(self._has_history & (self._was_on != [[False], [True]]), -np.inf, to_come[0])
        value = np.logaddexp(*first)

        switches, is_free = np.exp(switching - to_come[:-1]), np.zeros_like(to_come)
        is_free[0] = np.exp(first - value)
        for period in range(periods):
            switches[period] *= is_free[period]
            is_free[period + 1] += is_free[period] - switches[period]
            is_free.reshape(-1)[self._free_again[period]] += switches[period]
        return value, is_free[0, 1] + (switches[:, 0] - switches[:, 1]).cumsum(axis=0), switches
