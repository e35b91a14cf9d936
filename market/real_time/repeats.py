"""A run that has all the inputs of the one before has its results too. Tables by the hour give many of those."""

import numpy as np
import pandas as pd

from inputs.periods import period_of
from inputs.tables.schemas import TABLES
from market.real_time.flows import CurrentFlows
from market.real_time.pricing import START_SPREAD_H
from market.real_time.state import State
from market.real_time.stretch import Plan
from market.real_time.timeline import Timeline
from network.arrays import Flags


class Repeats:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._is_alike = timeline, _like_the_one_before(timeline)
        units = timeline.market.units
        times_h = [units.min_up_h[:, 0], units.min_down_h[:, 0], *(tier.after_h for tier in units.tiers)]
        # The hours in a state after which something changes for a unit.
        self._thresholds_h = np.array([*times_h, np.full(len(units.names), START_SPREAD_H)])
        self._last: tuple[CurrentFlows, State, Plan] | None = None  # how the latest run began

    def is_repeat(self, number: int, state: State, plan: Plan, flows: CurrentFlows) -> bool:
        """Whether this period's run is that of the period before. Ask it of every run, in turn."""
        last, self._last = self._last, (flows, state, plan)
        return bool(last and flows.is_like(last[0]) and self._is_same(number, state, plan, *last[1:]))

    def _is_same(self, number: int, state: State, plan: Plan, before: State, planned: Plan) -> bool:
        timeline = self._timeline
        stop = number + timeline.ahead + 2  # a run sees a stop just after its last period
        if stop > len(timeline) or not self._is_alike[number:stop].all() or not before.has_history.all():
            return False
        span_h = (timeline.ahead + 2) * timeline.market.time.length_h[0]
        passes_threshold = (before.held_h < self._thresholds_h) & (self._thresholds_h <= state.held_h + span_h)
        stays = all((each.on[:, number - 1 : stop] == before.was_on[:, None]).all() for each in (plan, planned))
        if not stays or (state.held_h <= before.held_h).any() or passes_threshold.any():
            return False
        pairs = (state.output_mw, before.output_mw), (state.stored_mwh, before.stored_mwh)
        return all(np.array_equal(*pair, equal_nan=True) for pair in pairs)


def _like_the_one_before(timeline: Timeline) -> Flags:
    """By period. Priced bids are decided anew by each fifteen-minute run, so a period with any is like no other."""
    market = timeline.market
    is_alike = np.r_[False, [own is last for own, last in zip(market.periods[1:], market.periods, strict=False)]]
    if not is_alike.any():
        return is_alike
    for values in (
        timeline.kept_on,
        timeline.day_ahead_mw[timeline.stores],
        market.network.normal_mw.T,
        market.network.emergency_mw.T,
    ):
        is_alike[1:] &= (values[:, 1:] == values[:, :-1]).all(axis=0)
    for name in (name for name, table in TABLES.items() if table.hourly and name not in ("demand", "branches")):
        rows = getattr(market.inputs, name)
        order = np.argsort(period_of(rows), kind="stable")
        hashes = pd.util.hash_pandas_object(rows.drop(columns=["hour", "file", "row"], errors="ignore"), index=False)
        by_period = np.split(
            hashes.to_numpy()[order], np.searchsorted(period_of(rows)[order], np.arange(1, len(timeline)))
        )
        is_alike[1:] &= list(map(np.array_equal, by_period[1:], by_period))
    return is_alike & ~timeline.has_priced_bids
