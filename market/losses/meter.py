"""Measure the losses and marginal losses of a dispatch, by the market's setting."""

from collections import Counter

import numpy as np

from market.assembly import Market
from market.hours import Hour
from market.losses.linearised import Losses, average_losses_mw, flat_losses
from network.ac import AcNetwork
from network.ac_island import AcState
from network.arrays import Floats
from network.losses import HourLosses, at_ends, counted_branches, dc_losses, loss_per_mw2, tie_weighted

# An hour in which an AC method has failed this often keeps the next one, so that the iteration can settle.
_AC_ATTEMPTS = 3


class LossMeter:
    def __init__(self, market: Market) -> None:
        self._market, self._resistance = market, loss_per_mw2(market.network)
        self._last: Losses | None = None
        self._ac: dict[int, AcNetwork] = {}
        self._states: dict[int, AcState] = {}
        self._failures: Counter[tuple[int, str]] = Counter()  # by hour and method
        self.methods = np.full(len(market.hours), market.inputs.settings.losses, dtype=object)  # as last measured

    def measure(self, site_mw: Floats) -> Losses:
        """`site_mw` is hour x site."""
        if not self._market.has_marginal_losses:
            return flat_losses(self._market, site_mw)
        last = self._last or flat_losses(self._market)
        withdrawal_mw, gradient = last.withdrawal_mw.copy(), last.gradient.copy()
        has_moved = (abs(site_mw - last.anchor_mw) > 1e-9).any(axis=1) | (self._last is None)
        for hour in np.flatnonzero(has_moved).tolist():
            withdrawal_mw[hour], gradient[hour] = self._hour(hour, site_mw[hour])
        self._last = Losses(site_mw, withdrawal_mw, gradient)
        return self._last

    def _hour(self, number: int, site_mw: Floats) -> tuple[Floats, Floats]:
        market, hour, resistance = self._market, self._market.hours[number], self._resistance
        settings, dc = market.inputs.settings, hour.topology.dc
        injection_mw, held_mw = hour.injection_mw(site_mw), hour.direct_mw(site_mw)[: len(resistance)]
        held_loss_mw = at_ends(dc, resistance * held_mw**2)
        found = self._by_ac(number, hour, injection_mw - held_loss_mw) if settings.losses == "ac" else None
        if self.methods[number] == "average":
            return average_losses_mw(market, number, site_mw), np.zeros(len(held_mw) + len(dc.island))
        if found is None:
            live_resistance = resistance * hour.is_live[dc.from_bus]
            found = dc_losses(dc, live_resistance, hour.reference, injection_mw - held_loss_mw)
        marginal = found.marginal
        if settings.external_losses == "tie_weighted" and market.network.is_external.any():
            marginal = tie_weighted(dc, market.network.is_external, hour.reference, marginal)
        return (found.withdrawal_mw + held_loss_mw) * hour.is_live, np.r_[2 * resistance * held_mw, marginal]

    def _by_ac(self, number: int, hour: Hour, injection_mw: Floats) -> HourLosses | None:
        """By the first AC method that converges, which it notes in `methods`."""
        network, dc = self._market.network, hour.topology.dc
        topology = int(network.topology_of_hour[number])
        if topology not in self._ac:
            self._ac[topology] = AcNetwork(network.grid, dc.closed, counted_branches(network))
        start = self._states.get(number, self._states.get(number - 1))
        for method in "ac", "ac_without_reactive_limits":
            if self._failures[number, method] >= _AC_ATTEMPTS:
                continue
            found = self._ac[topology].losses(
                injection_mw, hour.served_mw, hour.reference.weights, start, method == "ac"
            )
            if found is not None:
                self.methods[number], self._states[number] = method, found.state
                return HourLosses(at_ends(dc, found.branch_loss_mw), found.marginal_loss)
            self._failures[number, method] += 1
        self.methods[number] = self._market.inputs.settings.loss_fallback
        return None
