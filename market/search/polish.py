"""Improve a commitment one unit at a time, trying first the changes that the prices say would save most.

Prices overstate what a change saves, so one that saves nothing at the prices need not be tried.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from market.lp.solver import Solution
from market.model import Model
from market.patterns import cheapest_pattern, is_workable
from market.search.state import Search
from market.shortages import shortages
from market.units import Units, slots
from network.arrays import Flags, Floats

_LEAST_SAVING = 2e-6  # as a share of the cost
_MOST_STARTS, _MOST_STARTS_IF_LARGE = 400, 30  # the further runs that are tried against a shortage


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


def remove_shortages(search: Search, short_hours: Flags) -> bool:
    """Start one more unit wherever that saves, however little. Says whether it did."""
    first, tried = search.best, set()
    while (best := search.best) and len(tried) < (_MOST_STARTS_IF_LARGE if search.is_large else _MOST_STARTS):
        untried = [
            (unit, pattern)
            for unit, pattern in _further_runs(search.model, best.on, best.solution, short_hours)
            if (unit, pattern.tobytes()) not in tried
        ]
        for unit, pattern in untried[: (_MOST_STARTS_IF_LARGE if search.is_large else _MOST_STARTS) - len(tried)]:
            tried.add((unit, pattern.tobytes()))
            on = best.on.copy()
            on[unit] = pattern
            search.try_out(on, search.deadline)
            if search.best is not best:
                search.report("shortage")
                break
        else:
            break
    return search.best is not first


def _further_runs(model: Model, on: Flags, solution: Solution, short_hours: Flags) -> list[tuple[int, Flags]]:
    """Patterns that add a run in or beside hours that are still short, and might save. The likeliest come first."""
    units, short = model.units, shortages(model, solution).query("is_short")
    hour = np.arange(on.shape[1])
    is_short = short_hours & np.isin(hour, short["hour"])
    block = np.cumsum(np.diff(np.r_[0, is_short]) == 1) * is_short
    spans = [block == number for number in range(1, block.max() + 1)] + [hour == each for each in hour[is_short]]
    # A unit that starts an hour earlier, or stops an hour later, can give more.
    spans += [span | np.r_[span[1:], False] for span in spans] + [_widened(span[None])[0] for span in spans]
    loss, least_loss = _hourly_loss(model, on, solution), _hourly_loss(model, on, solution, at_best=True)
    # Prices do not show what a unit is worth as a responder.
    may_respond = bool(model.market.network.cases.lost_resources) and (short["kind"] == "limit").any()

    found: dict[tuple[int, bytes], tuple[float, int, Flags]] = {}
    for span in [*spans, is_short] if is_short.any() else []:
        forced = replace(units, must_run=on | (span & units.may_run))
        pattern = cheapest_pattern(forced, loss.clip(min=1e-3), units.startup_cost)
        added = pattern & ~on
        hourly = np.where(_widened(added), least_loss, loss)
        saving = (loss * on - hourly * pattern + units.start_costs(on) - units.start_costs(pattern)).sum(axis=1)
        added_cost = (loss.clip(min=0) * added + units.start_costs(pattern) - units.start_costs(on)).sum(axis=1)
        for unit in np.flatnonzero(added.any(axis=1) & is_workable(units, pattern) & ((saving > 0) | may_respond)):
            found[unit, pattern[unit].tobytes()] = added_cost[unit] - 0.01 * saving[unit], int(unit), pattern[unit]
    return [(unit, pattern) for _, unit, pattern in sorted(found.values(), key=lambda each: each[:2])]


def _widened(marked: Flags) -> Flags:
    """With the hours before and after."""
    padded = np.pad(marked, ((0, 0), (1, 1)))
    return padded[:, :-2] | marked | padded[:, 2:]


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


def _hourly_loss(model: Model, on: Flags, solution: Solution, at_best: bool = False) -> Floats:
    """What each unit loses by being on in each hour, at the solution's prices.

    `at_best` lets it sell all the energy and all the reserve that pay, as if one took no room from the other.
    """
    on = on & (not at_best)
    program, units, steps = model.program, model.units, model.units.steps
    priced = np.zeros(len(program.row_lower))
    shared = np.r_[
        model.balance.rows, model.balance.loss_cuts, model.cover.rows, model.enforced.rows, model.reserves.rows
    ]
    priced[shared] = program.padded_duals(solution.duals)[shared]
    worth = program.column_prices(priced) - program.cost
    price = model.sites.injected.value(worth).reshape(units.shape[1], -1).T[model.market.points.resource_site]

    margin = price.flat[steps.slot] - steps.price
    used_mw = np.where(on.flat[steps.slot], model.resources.steps.value(solution.values), steps.width_mw * (margin > 0))
    offered = slots(units.names, model.market.inputs.reserve_offers, units.shape[1])
    reserve = model.reserves.awards.value(worth * program.padded(solution.values))
    earned = np.bincount(steps.slot, margin * used_mw, on.size) + np.bincount(offered, reserve, on.size) * on.ravel()
    if at_best:
        range_mw = np.minimum(model.market.inputs.reserve_offers["mw"], (units.top_mw - units.min_mw).flat[offered])
        earned += np.bincount(offered, model.reserves.online.value(worth).clip(min=0) * range_mw, on.size)
    return units.on_cost - price * units.min_mw - earned.reshape(on.shape)
