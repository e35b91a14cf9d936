"""No shortage is published that starting one more unit would remove at a saving, however small."""

from dataclasses import replace

import numpy as np

from market.fleet.patterns import cheapest_pattern, is_workable
from market.formulation.shortages import shortages
from market.lp.solver import Solution
from market.scuc.polish import running_loss
from market.scuc.search import Search
from network.arrays import Flags

_TRIALS, _TRIALS_IF_LARGE = 400, 30  # each is a linear program
_TRUSTED = 0.01  # of a saving at shortage prices, which the first few MW would bring down


def remove_shortages(search: Search, short_periods: Flags) -> bool:
    """Says whether it found a better schedule."""
    first, most_trials = search.best, _TRIALS_IF_LARGE if search.is_large else _TRIALS
    tried: set[tuple[int, bytes]] = set()
    while best := search.best:
        runs = _further_runs(search, best.on, best.solution, short_periods)
        runs = [(unit, run) for unit, run in runs if (unit, run.tobytes()) not in tried][: most_trials - len(tried)]
        wanted = search.may_run.copy()
        for unit, pattern in runs:
            wanted[unit] |= pattern
        search.widen(search.must_run, wanted)
        for unit, pattern in runs:
            tried.add((unit, pattern.tobytes()))
            if search.try_changing(unit, pattern, "shortage"):
                break
        else:
            break
    return search.best is not first


def _further_runs(search: Search, on: Flags, solution: Solution, short_periods: Flags) -> list[tuple[int, Flags]]:
    """Patterns that add a run in or beside periods that are still short, and might save. The likeliest come first."""
    model, units, short = search.model, search.units, shortages(search.model, solution).query("is_short")
    period = np.arange(on.shape[1])
    is_short = short_periods & np.isin(period, short["period"])
    block = np.where(is_short, np.cumsum(np.diff(np.r_[0, is_short]) == 1), 0)
    spans = [block == number for number in range(1, block.max() + 1)] + [period == each for each in period[is_short]]
    # A unit that starts a period earlier, or stops a period later, can give more.
    spans += [span | np.r_[span[1:], False] for span in spans] + [_widened(span[None])[0] for span in spans]
    loss, least_loss = running_loss(model, on, solution), running_loss(model, on, solution, at_best=True)
    # Prices do not show what a unit is worth as a responder.
    may_respond = bool(model.market.network.cases.lost_resources) and (short["kind"] == "limit").any()

    found: dict[tuple[int, bytes], tuple[float, int, Flags]] = {}
    for span in [*spans, is_short] if is_short.any() else []:
        forced = replace(units, must_run=on | (span & units.may_run))
        pattern = cheapest_pattern(forced, loss.clip(min=1e-3), units.startup_cost)
        added = pattern & ~on
        at_best = np.where(_widened(added), least_loss, loss)
        saving = (loss * on - at_best * pattern + units.start_costs(on) - units.start_costs(pattern)).sum(axis=1)
        added_cost = (loss.clip(min=0) * added + units.start_costs(pattern) - units.start_costs(on)).sum(axis=1)
        for unit in np.flatnonzero(added.any(axis=1) & is_workable(units, pattern) & ((saving > 0) | may_respond)):
            rank = added_cost[unit] - _TRUSTED * saving[unit]
            found[int(unit), pattern[unit].tobytes()] = rank, int(unit), pattern[unit]
    return [(unit, pattern) for _, unit, pattern in sorted(found.values(), key=lambda each: each[:2])]


def _widened(marked: Flags) -> Flags:
    """With the periods before and after."""
    padded = np.pad(marked, ((0, 0), (1, 1)))
    return padded[:, :-2] | marked | padded[:, 2:]
