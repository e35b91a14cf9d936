"""Iterate the dispatch and its delivery factors until they agree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from market.assembly import Market
from market.hours import bus_factors
from market.losses.curvature import Curvature
from market.losses.linearised import Losses
from market.losses.meter import LossMeter
from market.lp.solver import Solution
from market.model import Model
from network.arrays import Floats

MOST_ROUNDS = 30
# For this many rounds the iteration aims closer than the tolerance asks, and also waits for the withdrawals to settle.
_FUSSY_ROUNDS = 14


@dataclass(frozen=True)
class Agreement:
    rounds: int
    error: float  # the greatest difference between a delivery factor used and that at the dispatch
    methods: np.ndarray  # by hour: how its losses were measured


def iterate_losses(model: Model, meter: LossMeter, progress: Callable[[str], None]) -> tuple[Solution, Agreement]:
    """Leaves the model with linear losses under which the solution is optimal, so that its duals price it."""
    market, hours = model.market, len(model.market.hours)
    if not market.has_marginal_losses:
        return _iterate_withdrawals(model, meter)
    tolerance = market.inputs.settings.loss_tolerance
    curvature = Curvature(model.program, market, model.sites.injected)
    stiffness, fineness, last_move_mw = np.ones(hours), np.ones(hours), np.zeros_like(model.losses.anchor_mw)
    for rounds in range(1, MOST_ROUNDS + 1):
        solution, used = model.solve(), model.losses
        site_mw, energy = model.site_mw(solution), _energy_prices(model, solution)
        gradient = _folded(market, used.gradient, curvature.charged(solution.duals), energy)
        found = meter.measure(site_mw)
        error = abs(found.gradient - gradient).max(axis=1)
        unsettled_mw = abs(found.withdrawal_mw - used.withdrawal_mw).sum(axis=1)
        is_settled = unsettled_mw < 0.002 + 1e-4 * found.withdrawal_mw.sum(axis=1)
        is_done = (error < tolerance / 2) & is_settled if rounds <= _FUSSY_ROUNDS else error < tolerance
        progress(f"losses, round {rounds}: delivery factors within {error.max():.1e}")
        if is_done.all() or rounds == MOST_ROUNDS:
            break

        move_mw = site_mw - used.anchor_mw
        # A move that undoes most of the last shows more curvature than was allowed for, and one that repeats it less.
        repeated = (move_mw * last_move_mw).sum(axis=1) / ((last_move_mw**2).sum(axis=1) + 1e-12)
        swings, creeps = repeated < -0.6, (repeated > 0.7) & (repeated < 1.1)
        stiffness *= np.where(is_done | (rounds <= 3), 1.0, np.select([swings, creeps], [1.6, 0.6], 1.0))
        fineness[is_settled & ~is_done] /= 3
        for hour in np.flatnonzero(~is_done).tolist():
            curvature.learn(hour, move_mw[hour] * (1 + 3 * swings[hour]))
        curvature.centre(site_mw, stiffness[:, None] * _loss_prices(market, energy), fineness)
        model.relinearise(found)
        last_move_mw = move_mw

    curvature.release()
    model.retilt(gradient, solution)
    # Where an energy price is near zero, no delivery factors may exist that make the solution optimal. Prices must
    # still fit the schedule, so then the linear program's own optimum stands, with the error that it has.
    plain = model.solve()
    if _would_move(model, solution, plain):
        solution = plain
        error = abs(meter.measure(model.site_mw(plain)).gradient - gradient).max(axis=1)
    return solution, Agreement(rounds, float(error.max()), meter.methods.copy())


def _iterate_withdrawals(model: Model, meter: LossMeter) -> tuple[Solution, Agreement]:
    """Average losses follow the bids that clear, and are a small share of them, so plain iteration settles."""
    for rounds in range(1, MOST_ROUNDS + 1):
        solution = model.solve()
        found = meter.measure(model.site_mw(solution))
        unsettled_mw = abs(found.withdrawal_mw - model.losses.withdrawal_mw).sum(axis=1)
        if unsettled_mw.max() < 1e-7 or rounds == MOST_ROUNDS:
            break
        model.relinearise(found)
    load_mw = found.withdrawal_mw.sum(axis=1) / max(model.market.inputs.settings.average_loss_factor, 1e-9)
    return solution, Agreement(rounds, float((unsettled_mw / load_mw.clip(min=1)).max()), meter.methods)


def at_scheduled_load(model: Model, solution: Solution) -> Losses:
    """The losses against the reference that this solution gives, such that it stays optimal and no LMP changes."""
    site_mw = model.site_mw(solution)
    market, gradient = model.market.referenced_at(site_mw), model.losses.gradient
    if market.has_marginal_losses:
        # What was congestion at the new reference becomes energy, and so begins to bear losses.
        limits, charged = model.enforced.limits, np.zeros_like(gradient)
        shadow_price = -model.program.padded_duals(solution.duals)[model.enforced.rows]
        for number, (old, new) in enumerate(zip(model.market.hours, market.hours, strict=True)):
            priced = sp.csr_array((shadow_price * (limits.hour == number))[None]) @ limits.weights
            factors = bus_factors(old.topology, priced)[0]
            charged[number, -len(factors) :] = old.reference.rebased(factors) - new.reference.rebased(factors)
        is_marginal = abs(gradient).max(axis=1, keepdims=True) > 0
        gradient = _folded(market, gradient, charged * is_marginal, _energy_prices(model, solution))
    return Losses(site_mw, with_remainder(model.market, model.losses, site_mw), gradient)


def _would_move(model: Model, solution: Solution, optimum: Solution) -> bool:
    """Whether the optimum saves more on each MW that it moves than a price's last digits are worth."""
    moved_mw = abs(model.site_mw(solution) - model.site_mw(optimum)).sum()
    return bool(solution.cost - optimum.cost > 0.005 + 2e-4 * moved_mw)


def _energy_prices(model: Model, solution: Solution) -> Floats:
    """Hour x bus."""
    duals = solution.duals[model.balance.rows].reshape(len(model.market.hours), -1)
    return np.array([own @ hour.balances for own, hour in zip(duals, model.market.hours, strict=True)])


def _loss_prices(market: Market, energy: Floats) -> Floats:
    """Hour x site."""
    spreads = (abs(hour.sites.spread) for hour in market.hours)
    means = [each @ abs(own) / each.sum(axis=1).clip(min=1e-9) for each, own in zip(spreads, energy, strict=True)]
    return np.maximum(means, 0.1)


def _folded(market: Market, gradient: Floats, charged: Floats, energy: Floats) -> Floats:
    """The gradient under which the same solution is optimal with no cost on moving."""
    price = np.hstack([energy[:, market.hours[0].topology.dc.from_bus], energy])
    change = np.divide(charged, price, out=np.zeros_like(charged), where=abs(price) > 1e-6)
    # Near a price of zero the quotient is wild, and losses then have no say in the dispatch anyway.
    limit = np.where(abs(charged) < 1e-4, market.inputs.settings.loss_tolerance / 4, 0.2)
    folded = gradient + np.where(abs(price) < 0.1, change.clip(-limit, limit), change.clip(-0.2, 0.2))
    for own, hour in zip(folded, market.hours, strict=True):
        marginal = own[-len(hour.stand_in) :]
        at_reference = hour.reference.offsets(marginal) @ hour.reference.members
        marginal[:] = (marginal - at_reference) / (1 - at_reference)
        own[: -len(marginal)] /= 1 - at_reference[hour.topology.dc.from_bus]
    return folded


def with_remainder(market: Market, losses: Losses, site_mw: Floats) -> Floats:
    """The withdrawals by hour and bus, with what the linearisation adds to them taken at the reference."""
    withdrawal_mw = losses.withdrawal_mw.copy()
    for own_mw, hour, at_sites_mw in zip(withdrawal_mw, market.hours, site_mw, strict=True):
        net_mw = hour.injection_mw(at_sites_mw) - own_mw
        own_mw += net_mw - hour.reference.absorbed(net_mw)
    return withdrawal_mw
