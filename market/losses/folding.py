"""Fold a charge on each bus into its delivery factor, so that a solution stays optimal without that charge."""

import numpy as np

from market.day.assembly import Market
from market.day.period import ptdf
from market.formulation.model import Model
from market.losses.linearised import Losses, with_remainder
from market.lp.solver import Solution
from network.arrays import Floats, Ints

_MOST_CHANGE = 0.2  # in a delivery factor
# Near a price of zero, charge over price is wild, and losses then have no say in the dispatch anyway.
_NEAR_ZERO_PRICE, _NEAR_ZERO_CHARGE = 0.1, 1e-4


def energy_prices(model: Model, solution: Solution) -> Floats:
    """Period x bus: the dual of each bus's balance."""
    duals = solution.duals[model.balance.rows].reshape(len(model.market.periods), -1)
    return np.array([own @ period.balance_shares for own, period in zip(duals, model.market.periods, strict=True)])


def folded(market: Market, gradient: Floats, charge: Floats, energy: Floats, periods: Ints) -> Floats:
    """The gradient that takes the place of `charge`, which has its shape. In `periods` it is zero at the reference."""
    price = np.hstack([energy[:, market.periods[0].topology.dc.from_bus], energy])
    change = np.divide(charge, price, out=np.zeros_like(charge), where=abs(price) > 1e-6)
    is_noise = (abs(price) < _NEAR_ZERO_PRICE) & (abs(charge) < _NEAR_ZERO_CHARGE)
    limit = np.where(is_noise, market.inputs.settings.loss_tolerance / 4, _MOST_CHANGE)
    result = gradient + change.clip(-limit, limit)
    for number in periods.tolist():
        period = market.periods[number]
        by_branch, by_bus = np.split(result[number], [len(period.topology.carrying)])
        at_reference = period.reference.offsets(by_bus) @ period.reference.members
        by_bus[:] = (by_bus - at_reference) / (1 - at_reference)
        by_branch /= 1 - at_reference[period.topology.dc.from_bus]
    return result


def at_scheduled_load(model: Model, solution: Solution) -> Losses:
    """The losses against the reference that this solution gives, such that it stays optimal and no LMP changes."""
    injection_mw = model.injection_mw(solution)
    market, gradient = model.market.referenced_at(injection_mw), model.losses.gradient
    if market.has_marginal_losses:
        # What was congestion at the new reference becomes energy, and so begins to bear losses.
        charge, shadow_price = np.zeros_like(gradient), -model.program.padded_duals(solution.duals)[model.active.rows]
        for number in np.flatnonzero(gradient.any(axis=1)).tolist():
            old, new = model.market.periods[number], market.periods[number]
            factors = ptdf(old.topology, model.active.limits.charged(shadow_price, number))[0]
            charge[number, -len(factors) :] = old.reference.rebased(factors) - new.reference.rebased(factors)
        gradient = folded(market, gradient, charge, energy_prices(model, solution), np.arange(len(gradient)))
    return Losses(injection_mw, with_remainder(model.market, model.losses, injection_mw), gradient)
