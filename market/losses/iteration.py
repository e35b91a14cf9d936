"""Iterate the dispatch and its delivery factors until they agree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from market.formulation.model import Model
from market.losses.curvature import Curvature
from market.losses.folding import energy_prices, folded
from market.losses.meter import Meter
from market.lp.solver import Solution
from network.arrays import Flags, Floats

MOST_ROUNDS = 30
_STRICT_ROUNDS = 14  # for so many rounds the iteration keeps to its `Aim`, and after them to the tolerance alone
_SETTLED_MW = 0.002  # what any period's withdrawals may still move by
_FREE_ROUNDS = 3  # the first moves are large whatever the curvature, so they say nothing of it
# A move that undoes more than this share of the last swings, and one that repeats so much of it creeps.
_SWING, _CREEP = 0.6, (0.7, 1.1)
_STIFFER, _SOFTER = 1.6, 0.6  # what each does to the cost on moving
_SWING_WEIGHT = 4  # a swing counts as a move so many times as large, so that more directions are learnt from it
_FINER = 3  # what the steps of the cost shrink by, where a settled dispatch is still too far off
_REMEMBERED = 0.7  # the share of a move that the next real-time run still expects
_LEAST_LOSS_PRICE = 0.1  # even where energy is free, moving must cost something
# A schedule counts as optimal if the optimum saves less than half a cent, and the tie-break costs of the MW that move.
_HALF_CENT, _SAVING_PER_MW = 0.005, 2e-4


@dataclass(frozen=True)
class Aim:
    share_of_tolerance: float
    settled_share: float  # of a period's losses: what its withdrawals may still move by
    is_priced_next: bool = False  # in the same model, by a solve without tie-break costs that can serve here too


STRICT = Aim(0.5, 1e-4)


@dataclass(frozen=True)
class Convergence:
    rounds: int
    error: float  # the greatest difference between a delivery factor used and that at the dispatch
    methods: np.ndarray  # by period: how its losses were measured


@dataclass
class Experience:
    """What the iterations of earlier real-time runs found, by injection. With it the first round does not overshoot."""

    move_mw: Floats | float = 0.0  # the largest recent move in one round
    loss_price: Floats | None = None


def iterate_losses(
    model: Model, meter: Meter, progress: Callable[[str], None], aim: Aim = STRICT, earlier: Experience | None = None
) -> tuple[Solution, Convergence]:
    """Leaves the model with linear losses under which the solution is optimal, so that its duals price it.

    `earlier` is for a model with one binding period, and is brought up to date.
    """
    market, tolerance = model.market, model.market.inputs.settings.loss_tolerance
    if not market.has_marginal_losses:
        return _iterate_withdrawals(model, meter)
    curvature = Curvature(model.program, market, model.injections.injected)
    stiffness, fineness = np.ones((2, len(market.periods)))
    last_move_mw = np.zeros_like(model.losses.anchor_mw)
    if earlier and earlier.loss_price is not None:
        earlier.move_mw = _REMEMBERED * np.asarray(earlier.move_mw)
        curvature.learn(int(model.binding[0]), earlier.move_mw)
        curvature.centre(model.losses.anchor_mw, np.tile(earlier.loss_price, (len(fineness), 1)), fineness)
    for rounds in range(1, MOST_ROUNDS + 1):
        solution, used = model.solve(), model.losses
        injection_mw, energy = model.injection_mw(solution), energy_prices(model, solution)
        gradient = folded(market, used.gradient, curvature.charged(solution.duals), energy, model.binding)
        found = meter.measure(injection_mw)
        error = abs(found.gradient - gradient).max(axis=1)
        unsettled_mw = abs(found.withdrawal_mw - used.withdrawal_mw).sum(axis=1)
        is_settled = unsettled_mw < _SETTLED_MW + aim.settled_share * found.withdrawal_mw.sum(axis=1)
        is_near = (error < tolerance * aim.share_of_tolerance) & is_settled
        is_done = is_near if rounds <= _STRICT_ROUNDS else error < tolerance
        progress(f"losses, round {rounds}: delivery factors within {error.max():.1e}")
        move_mw, loss_price = injection_mw - used.anchor_mw, _loss_prices(model, energy)
        if earlier:
            earlier.move_mw = np.maximum(earlier.move_mw, abs(move_mw[model.binding[0]]))
            earlier.loss_price = loss_price[model.binding[0]]
        if is_done.all() or rounds == MOST_ROUNDS:
            break

        swings, creeps = _compared(move_mw, last_move_mw)
        if rounds > _FREE_ROUNDS:
            stiffness[swings & ~is_done] *= _STIFFER
            stiffness[creeps & ~is_done] *= _SOFTER
        fineness[is_settled & ~is_done] /= _FINER
        for period in np.flatnonzero(~is_done).tolist():
            curvature.learn(period, move_mw[period] * (_SWING_WEIGHT if swings[period] else 1))
        curvature.centre(injection_mw, stiffness[:, None] * loss_price, fineness)
        model.relinearise(found)
        last_move_mw = move_mw

    if curvature.is_flat and aim is not STRICT:  # there was no cost on moving, so there is nothing to fold
        return solution, Convergence(rounds, float(error.max()), meter.methods.copy())
    curvature.release()
    model.update_loss_factors(gradient, solution)
    # Where an energy price is near zero, no delivery factors may exist that make the solution optimal. Prices must
    # still fit the schedule, so then the linear program's own optimum stands, with the error that it has.
    stands = aim.is_priced_next and is_as_cheap(solution.cost, injection_mw, model, model.solve(break_ties=False))
    if not stands and not is_as_cheap(solution.cost, injection_mw, model, optimum := model.solve()):
        solution = optimum
        error = abs(meter.measure(model.injection_mw(optimum)).gradient - gradient).max(axis=1)
    return solution, Convergence(rounds, float(error.max()), meter.methods.copy())


def is_as_cheap(cost: float, injection_mw: Floats, model: Model, optimum: Solution) -> bool:
    """Whether a schedule with this cost and these injections is an optimum too."""
    moved_mw = abs(injection_mw - model.injection_mw(optimum)).sum()
    return bool(cost - optimum.cost <= _HALF_CENT + _SAVING_PER_MW * moved_mw)


def _iterate_withdrawals(model: Model, meter: Meter) -> tuple[Solution, Convergence]:
    """Average losses follow the bids that clear, and are a small share of them, so plain iteration settles."""
    for rounds in range(1, MOST_ROUNDS + 1):
        solution = model.solve()
        found = meter.measure(model.injection_mw(solution))
        unsettled_mw = abs(found.withdrawal_mw - model.losses.withdrawal_mw).sum(axis=1)
        if unsettled_mw.max() < 1e-7 or rounds == MOST_ROUNDS:
            break
        model.relinearise(found)
    load_mw = found.withdrawal_mw.sum(axis=1) / max(model.market.inputs.settings.average_loss_factor, 1e-9)
    return solution, Convergence(rounds, float((unsettled_mw / load_mw.clip(min=1)).max()), meter.methods)


def _compared(move_mw: Floats, last_move_mw: Floats) -> tuple[Flags, Flags]:
    """The periods that swing, which shows more curvature than was allowed for, and those that creep."""
    repeated = (move_mw * last_move_mw).sum(axis=1) / ((last_move_mw**2).sum(axis=1) + 1e-12)
    return repeated < -_SWING, (repeated > _CREEP[0]) & (repeated < _CREEP[1])


def _loss_prices(model: Model, energy: Floats) -> Floats:
    """Period x injection: what a MW of losses costs there."""
    means = np.zeros((len(energy), model.market.injection_count))
    for number in model.binding.tolist():
        spread = abs(model.market.periods[number].injections.spread)
        means[number] = spread @ abs(energy[number]) / spread.sum(axis=1).clip(min=1e-9)
    return np.maximum(means, _LEAST_LOSS_PRICE)
