"""The two halves of a fifteen-minute run: which fast-start resources run, and then the quarter's dispatch and prices.

Unless there are priced bids, no later run needs the second half. So another process may follow behind with it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from inputs.periods import period_of
from market.real_time.binding import Priced
from market.real_time.commitment import could_gain_by_starting
from market.real_time.flows import CurrentFlows
from market.real_time.positions import run_positions
from market.real_time.programs import Programs
from market.real_time.repeats import Repeats
from market.real_time.runs import Runs
from market.real_time.state import State
from market.real_time.stretch import Plan
from market.real_time.timeline import Timeline
from market.real_time.valuation import valued
from market.results import PricedDay
from network.arrays import Flags, Floats


class QuarterCommitment:
    def __init__(self, timeline: Timeline, state: State) -> None:
        self.timeline, self.programs, self._repeats = timeline, Programs(timeline), Repeats(timeline)
        self.on = np.where(timeline.is_flexible, state.was_on[:, None], timeline.kept_on)  # as last decided

    def decide(self, number: int, state: State, flows: CurrentFlows) -> None:
        timeline, programs, plan = self.timeline, self.programs, Plan(self.on)
        stop = timeline.horizon(number)
        is_open = timeline.is_flexible[:, number:stop]
        if number == 0:  # for the losses, which the five-minute runs give from then on
            programs.dispatch(number, state, plan, flows)
        if self._repeats.is_repeat(number, state, plan, flows) or not is_open.any():
            return
        are_idle = not (is_open & (plan.on[:, number:stop] | state.was_on[:, None])).any()
        if are_idle and not could_gain_by_starting(programs.estimate(number, state, plan, flows), is_open):
            return
        decided, self.on = programs.commit(number, state, plan, is_open, flows), plan.on.copy()
        self.on[:, number:stop] = decided
        # Beyond its look-ahead a run decides nothing, so a unit is taken to stay as it is.
        self.on[:, stop:] = np.where(timeline.is_flexible[:, stop:], decided[:, -1:], plan.on[:, stop:])


@dataclass(frozen=True)
class PostedQuarters:
    priced: PricedDay
    parts: Floats  # as in `Valued`
    positions: pd.DataFrame
    by_run: list[Priced]


class QuarterPrices:
    def __init__(self, runs: Runs) -> None:
        self._runs, steps = runs, runs.timeline.market.inputs.bids
        self._step_mw = np.where(steps["price"].isna(), steps["mw"].to_numpy(float), 0.0)

    @threadpool_limits.wrap(1)
    def post(self, state: State, on: Flags, flows: CurrentFlows) -> None:
        """The next quarter, under these commitments."""
        runs, plan = self._runs, Plan(on)
        if runs.repeat(state, plan, flows):
            return
        runs.close(state, runs.dispatch(state, plan, flows), np.zeros(len(on), bool))
        stretch = runs.programs.stretch
        assert stretch
        is_seen = period_of(stretch.model.market.inputs.bids) < stretch.window.stop
        self._step_mw[stretch.bid_rows[is_seen]] = stretch.schedule.bid_mw[is_seen]

    def cleared_mw(self) -> Floats:
        """By row of bids, from the latest run that saw each."""
        return self._step_mw

    @threadpool_limits.wrap(1)
    def posted(self, worst_gap: float) -> PostedQuarters:
        bindings = self._runs.bindings
        found = valued(self._runs, bindings, [each.first for each in bindings], None, worst_gap, "quarter")
        positions = run_positions(found, found.dispatch.schedule.output_mw)
        return PostedQuarters(found.priced, found.parts, positions, [each.priced for each in bindings])
