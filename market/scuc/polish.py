"""Improve a commitment one unit at a time, trying first the changes that the prices say would save most.

Prices overstate what a change saves, so one that saves nothing at the prices need not be tried.
"""

from collections.abc import Iterator

import numpy as np

from market.fleet.patterns import cheapest_pattern, is_workable
from market.fleet.units import Units
from market.formulation.model import Model
from market.lp.solver import Solution
from market.scuc.search import Search
from network.arrays import Flags, Floats

_LEAST_SAVING = 2e-6  # as a share of the cost; less is not worth a linear program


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
            if search.try_changing(unit, pattern, "polish"):
                break
        else:
            return


def _promising(model: Model, on: Flags, solution: Solution) -> list[tuple[int, Flags]]:
    units, loss = model.units, running_loss(model, on, solution)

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
    """Each has a pattern for every unit: its best at the prices, each part of that, and each switch a period off."""
    changed = cheapest_pattern(units, loss, units.startup_cost) != on
    yield on ^ changed
    part = np.where(changed, np.cumsum(np.diff(changed.astype(int), prepend=0) == 1, axis=1), 0)
    for number in range(1, part.max() + 1):
        yield on ^ (part == number)
    switches = on != units.before(on)
    count = switches.cumsum(axis=1)
    for number in range(count.max() + 1):
        yield on ^ (count == number)
        first = switches & (count == number)
        yield on ^ first
        yield on ^ np.c_[first[:, 1:], np.zeros(len(on), bool)]


def running_loss(model: Model, on: Flags, solution: Solution, at_best: bool = False) -> Floats:
    """What each unit loses by being on in each period, at the solution's prices.

    `at_best` lets it sell all the energy and all the reserve that pay, as if one took no room from the other.
    """
    on = np.zeros_like(on) if at_best else on
    program, units, steps = model.program, model.units, model.units.steps
    priced = np.zeros(len(program.row_lower))
    priced[model.shared_rows] = program.padded_duals(solution.duals)[model.shared_rows]
    worth = program.column_prices(priced) - program.cost
    price = model.injections.injected.value(worth).reshape(units.shape[1], -1).T[model.market.nodes.resource_injection]

    at, offers = steps.unit_period, model.market.inputs.reserve_offers
    margin = price.flat[at] - units.time.integrate(steps.price, at % units.shape[1])
    paying_mw = np.where(margin > 0, steps.width_mw, 0.0)
    used_mw = np.where(on.flat[at], model.resources.steps.value(solution.values), paying_mw)
    offered = units.unit_periods(offers)
    if at_best:
        range_mw = np.minimum(offers["mw"], (units.top_mw - units.min_mw).flat[offered])
        reserve = model.reserves.online.value(worth).clip(min=0) * range_mw
    else:
        reserve = np.where(on.flat[offered], model.reserves.awards.value(worth * program.padded(solution.values)), 0.0)
    earned = np.bincount(at, margin * used_mw, on.size) + np.bincount(offered, reserve, on.size)
    return units.time.integrate(units.on_cost) - price * units.min_mw - earned.reshape(on.shape)
