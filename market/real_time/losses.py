"""Losses in a rolling run: measured in the binding period, and carried over to the look-ahead."""

from dataclasses import dataclass, replace

import numpy as np

from market.day.assembly import Market
from market.formulation.model import Model
from market.losses.folding import folded
from market.losses.linearised import Losses, average_losses_mw, flat_losses
from market.losses.meter import LossMeter
from network.arrays import Floats, Ints


@dataclass(frozen=True)
class PeriodLosses:
    """One period's row of `Losses`, with the demand that they were measured at."""

    anchor_mw: Floats
    withdrawal_mw: Floats
    gradient: Floats
    demand_mw: Floats


def carried_over(market: Market, latest: PeriodLosses | None, injection_mw: Floats) -> Losses:
    """For every period of a run's market. `injection_mw` has the expected bids, which average losses follow."""
    if latest is None or not market.has_marginal_losses:
        return flat_losses(market, injection_mw)
    count, buses = len(market.periods), len(latest.demand_mw)
    gradient = np.tile(latest.gradient, (count, 1))
    gradient = folded(market, gradient, np.zeros_like(gradient), np.ones((count, buses)), np.arange(count))
    withdrawal_mw = np.zeros((count, buses))
    for own_mw, marginal, period in zip(withdrawal_mw, gradient[:, -buses:], market.periods, strict=True):
        # The tangent follows the schedules by itself. What a change in demand adds is taken at the reference.
        added_mw = marginal * (latest.demand_mw - period.served_mw)
        own_mw += (latest.withdrawal_mw + added_mw - period.reference.absorbed(added_mw)) * period.is_live
    return Losses(np.tile(latest.anchor_mw, (count, 1)), withdrawal_mw, gradient)


def translated(losses: PeriodLosses, source: Market, target: Market) -> PeriodLosses:
    """For the market of the other timeline, which has the same nodes but may have other injections."""

    def codes(market: Market) -> Ints:
        nodes = market.nodes
        return 2 * nodes.injections + np.isin(np.arange(len(nodes.injections)), nodes.load_injections)

    _, own, other = np.intersect1d(codes(target), codes(source), return_indices=True)
    anchor_mw = np.zeros(target.injection_count)
    anchor_mw[np.r_[own, target.dc_line_injections]] = losses.anchor_mw[np.r_[other, source.dc_line_injections]]
    return replace(losses, anchor_mw=anchor_mw)


def with_period_from(losses: Losses, other: Losses, at: int) -> Losses:
    is_taken = np.arange(len(losses.anchor_mw))[:, None] == at
    parts = ("anchor_mw", "withdrawal_mw", "gradient")
    return Losses(*(np.where(is_taken, getattr(other, part), getattr(losses, part)) for part in parts))


class BindingMeter:
    """Measures one period of a model, and leaves the others as the model has them."""

    def __init__(self, meter: LossMeter, number: int, model: Model, at: int) -> None:
        """The period is `number` in the meter's day, and `at` in the model."""
        self._meter, self._number, self._model, self._at = meter, number, model, at
        self.methods = meter.methods[number : number + 1]

    def measure(self, injection_mw: Floats) -> Losses:
        market, used, at = self._model.market, self._model.losses, self._at
        anchor_mw, withdrawal_mw, gradient = used.anchor_mw.copy(), used.withdrawal_mw.copy(), used.gradient.copy()
        if market.has_marginal_losses:
            anchor_mw[at] = injection_mw[at]
            withdrawal_mw[at], gradient[at] = self._meter.in_period(self._number, market.periods[at], injection_mw[at])
        elif market.inputs.settings.losses == "average":
            withdrawal_mw[at] = average_losses_mw(market, at, injection_mw[at])
        return Losses(anchor_mw, withdrawal_mw, gradient)
