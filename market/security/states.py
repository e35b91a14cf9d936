"""The flows and injections of each period, worked out again only where something has changed."""

import numpy as np

from market.day.assembly import Market
from market.day.period import PeriodNetwork
from network.arrays import Flags, Floats


class PeriodStates:
    def __init__(self, market: Market) -> None:
        self._market, count = market, len(market.periods)
        self._periods: list[PeriodNetwork | None] = [None] * count
        self._given_mw = np.zeros((count, market.injection_count + len(market.network.grid.buses)))
        self._states = np.zeros((count, len(market.periods[0].fixed_direct_mw)))

    def at(self, injection_mw: Floats, withdrawal_mw: Floats, is_wanted: Flags | bool = True) -> Floats:
        """Period x state. The rows that are not wanted may be out of date."""
        given_mw = np.hstack([injection_mw, withdrawal_mw])
        is_replaced = np.array([new is not old for new, old in zip(self._market.periods, self._periods, strict=True)])
        for number in np.flatnonzero(is_wanted & (is_replaced | (given_mw != self._given_mw).any(axis=1))).tolist():
            period = self._periods[number] = self._market.periods[number]
            self._given_mw[number] = given_mw[number]
            self._states[number] = period.state(injection_mw[number], withdrawal_mw[number])
        return self._states.copy()
