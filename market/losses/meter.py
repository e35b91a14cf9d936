"""Measure the losses and marginal losses of a dispatch, by the market's setting."""

from collections import Counter
from typing import Protocol

import numpy as np

from market.day.assembly import Market
from market.day.period import PeriodNetwork
from market.losses.linearised import Losses, average_losses_mw, flat_losses
from network.ac import AcNetwork
from network.ac_island import AcState
from network.arrays import Floats
from network.lanes import LANES, side_by_side
from network.losses import PeriodLosses, at_ends, counted_branches, dc_losses, loss_per_mw2, tie_weighted

# A period in which an AC method has failed this often keeps the next one, so that the iteration can settle.
_AC_ATTEMPTS = 3
_IN_LANES_FROM = 1500  # buses. A smaller network's time goes into the interpreter, which threads would only fight over.


class Meter(Protocol):
    methods: np.ndarray

    def measure(self, injection_mw: Floats) -> Losses: ...


class LossMeter:
    def __init__(self, market: Market) -> None:
        self._market, self._resistance = market, loss_per_mw2(market.network)
        self._last: Losses | None = None
        lanes, periods = LANES if len(market.network.grid.buses) >= _IN_LANES_FROM else 1, len(market.periods)
        self._lane = np.arange(periods) * lanes // periods  # by period. Lanes share no power flow.
        self._ac: dict[tuple[int, int], AcNetwork] = {}  # by topology and lane
        self._states: dict[int, AcState] = {}
        self._failures: Counter[tuple[int, str]] = Counter()  # by period and method
        self.methods = np.full(len(market.periods), market.inputs.settings.losses, dtype=object)  # as last measured

    def measure(self, injection_mw: Floats) -> Losses:
        """`injection_mw` is period x injection."""
        if not self._market.has_marginal_losses:
            return flat_losses(self._market, injection_mw)
        last = self._last or flat_losses(self._market)
        withdrawal_mw, gradient = last.withdrawal_mw.copy(), last.gradient.copy()
        has_moved = (abs(injection_mw - last.anchor_mw) > 1e-9).any(axis=1) | (self._last is None)

        def in_turn(numbers: list[int]) -> None:
            for number in numbers:
                period = self._market.periods[number]
                withdrawal_mw[number], gradient[number] = self.in_period(number, period, injection_mw[number])

        moved = np.flatnonzero(has_moved)
        side_by_side(in_turn, [moved[self._lane[moved] == lane].tolist() for lane in np.unique(self._lane[moved])])
        self._last = Losses(injection_mw, withdrawal_mw, gradient)
        return self._last

    def in_period(self, number: int, period: PeriodNetwork, injection_mw: Floats) -> tuple[Floats, Floats]:
        """The withdrawals and the gradient. `period` may have other fixed flows than the market's own."""
        market, resistance = self._market, self._resistance
        settings, dc = market.inputs.settings, period.topology.dc
        bus_mw, held_mw = period.bus_mw(injection_mw), period.direct_mw(injection_mw)[: len(resistance)]
        held_loss_mw = at_ends(dc, resistance * held_mw**2)
        found = self._by_ac(number, period, bus_mw - held_loss_mw) if settings.losses == "ac" else None
        if self.methods[number] == "average":
            return average_losses_mw(market, number, injection_mw), np.zeros(len(held_mw) + len(dc.island))
        if found is None:
            live_resistance = resistance * period.is_live[dc.from_bus]
            found = dc_losses(dc, live_resistance, period.reference, bus_mw - held_loss_mw)
        marginal = found.marginal
        if settings.external_losses == "tie_weighted" and market.network.is_external.any():
            marginal = tie_weighted(dc, market.network.is_external, period.reference, marginal)
        return (found.withdrawal_mw + held_loss_mw) * period.is_live, np.r_[2 * resistance * held_mw, marginal]

    def _by_ac(self, number: int, period: PeriodNetwork, bus_mw: Floats) -> PeriodLosses | None:
        """By the first AC method that converges, which it notes in `methods`."""
        network, dc = self._market.network, period.topology.dc
        key = int(network.topology_of_period[number]), int(self._lane[number])
        if key not in self._ac:
            self._ac[key] = AcNetwork(network.grid, dc.closed, counted_branches(network))
        before = self._states.get(number - 1) if self._lane[number - 1] == self._lane[number] else None
        start = self._states.get(number, before)
        for method in "ac", "ac_without_reactive_limits":
            if self._failures[number, method] >= _AC_ATTEMPTS:
                continue
            found = self._ac[key].losses(bus_mw, period.served_mw, period.reference.weights, start, method == "ac")
            if found is not None:
                self.methods[number], self._states[number] = method, found.state
                return PeriodLosses(at_ends(dc, found.branch_loss_mw), found.marginal_loss)
            self._failures[number, method] += 1
        self.methods[number] = self._market.inputs.settings.loss_fallback
        return None
