"""Improve a commitment one unit at a time, trying first the changes that the prices say would save most.

Prices overstate what a change saves, so one that saves nothing at the prices need not be tried.
"""

from collections.abc import Iterator

import numpy as np

from market.lp.solver import Solution
from market.model import Model
from market.patterns import cheapest_pattern, is_workable
from market.search.state import Search
from market.units import Units, slots
from network.arrays import Flags, Floats

_LEAST_SAVING = 2e-6  # as a share of the cost


def polish(search: Search, most_trials: int, good_gap: float) -> None:
    tried: set[tuple[int, bytes]] = set()
    while search.best and search.gap > good_gap:
        best = search.best
        for unit, pattern in _promising(search.model, best.on, best.solution):
            key = unit, (pattern.astype(np.int8) - best.on[unit]).tobytes()
            if key in tried:
                continue
            if len(tried) >= most_trials:
                return
            tried.add(key)
            on = best.on.copy()
            on[unit] = pattern
            search.try_out(on, search.deadline)
            if search.best is not best:
                search.report("polish")
                break
        else:
            return


def _promising(model: Model, on: Flags, solution: Solution) -> list[tuple[int, Flags]]:
    units, loss = model.units, _hourly_loss(model, on, solution)

    def cost(pattern: Flags) -> Floats:
        return (loss * pattern + units.start_costs(pattern)).sum(axis=1)

    found, standing = [], cost(on)
    for pattern in _neighbours(units, on, loss):
        saving = standing - cost(pattern)
        worthwhile = saving > _LEAST_SAVING * abs(solution.cost)
        if worthwhile.any():
            # A large change moves the prices against itself, so its saving is the less sure.
            moved_mwh = ((pattern != on) * units.top_mw).sum(axis=1) + 1
            chosen = np.flatnonzero(worthwhile & is_workable(units, pattern))
            found += [(-saving[unit] / moved_mwh[unit] ** 0.5, unit, pattern[unit]) for unit in chosen]
    return [(int(unit), pattern) for _, unit, pattern in sorted(found, key=lambda each: each[:2])]


def _neighbours(units: Units, on: Flags, loss: Floats) -> Iterator[Flags]:
    """Each has a pattern for every unit: its best at the prices, each part of that, and each switch an hour off."""
    changed = cheapest_pattern(units, loss, units.startup_cost) != on
    yield on ^ changed
    part = np.cumsum(changed & ~np.c_[np.zeros(len(on), bool), changed[:, :-1]], axis=1) * changed
    for number in range(1, part.max() + 1):
        yield on ^ (part == number)
    switches = on != units.before(on)
    count = switches.cumsum(axis=1)
    for number in range(count.max() + 1):
        yield on ^ (count == number)
        first = switches & (count == number)
        yield on ^ first
        yield on ^ np.c_[first[:, 1:], np.zeros(len(on), bool)]


def _hourly_loss(model: Model, on: Flags, solution: Solution) -> Floats:
    """What each unit loses by being on in each hour, at the solution's prices."""
    program, units, steps = model.program, model.units, model.units.steps
    duals = np.pad(solution.duals, (0, len(program.row_lower) - len(solution.duals)))
    priced = np.zeros_like(duals)
    shared = np.r_[model.balance.rows, model.cover.rows, model.enforced.rows, model.reserves.rows]
    priced[shared] = duals[shared]
    worth = program.column_prices(priced) - program.cost
    price = model.sites.injected.value(worth).reshape(units.shape[1], -1).T[model.market.points.resource_site]

    margin = price.flat[steps.slot] - steps.price
    used_mw = np.where(on.flat[steps.slot], model.resources.steps.value(solution.values), steps.width_mw * (margin > 0))
    offered = slots(units.names, model.market.inputs.reserve_offers, units.shape[1])
    reserve = model.reserves.awards.value(worth * np.pad(solution.values, (0, len(worth) - len(solution.values))))
    earned = np.bincount(steps.slot, margin * used_mw, on.size) + np.bincount(offered, reserve, on.size) * on.ravel()
    return units.on_cost - price * units.min_mw - earned.reshape(on.shape)
