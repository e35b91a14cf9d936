"""The day as it happens: a fifteen-minute run, then the three five-minute runs that take its decisions as fixed."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from inputs.periods import period_of
from inputs.real_time.day import INTERVALS_PER_HOUR, INTERVALS_PER_QUARTER
from market.aside import Follower
from market.real_time.flows import FlowReadings
from market.real_time.quarters import QuarterCommitment, QuarterPrices
from market.real_time.runs import Runs
from market.real_time.state import State
from market.real_time.stretch import Plan
from market.real_time.timeline import Timeline
from network.arrays import Flags, Floats, sparse


class Rolling:
    def __init__(
        self,
        quarters: Timeline,
        quarter_flows: FlowReadings,
        quarter_prices: Follower[QuarterPrices],
        intervals: Runs,
        is_priced: Flags,
        meters_mw: Floats,
        state: State,
        scheduled_mw: Floats,
    ) -> None:
        """`is_priced` marks the five-minute bids that the fifteen-minute run decides.

        `meters_mw` is resource x interval, and `scheduled_mw` is the net import at each node before the day.
        """
        self.commitment, self.quarter_prices = QuarterCommitment(quarters, state), quarter_prices
        self._quarter_flows, self.intervals, self.meters_mw = quarter_flows, intervals, meters_mw
        self.state, self._scheduled_mw = state, scheduled_mw
        self._on = intervals.timeline.kept_on
        bids, steps = intervals.timeline.market.inputs.bids, quarters.market.inputs.bids
        self._is_priced, self._offered_mw = is_priced, bids["mw"].to_numpy(float)
        self.bid_mw = np.where(is_priced, 0.0, self._offered_mw)
        own = pd.DataFrame({"bid": bids["bid"], "quarter": period_of(bids) // INTERVALS_PER_QUARTER}).reset_index()
        pairs = own.merge(pd.DataFrame({"bid": steps["bid"], "quarter": period_of(steps), "step": range(len(steps))}))
        self._from_steps = sparse(pairs["index"], pairs["step"], 1.0, (len(bids), len(steps)))

    def run(self, progress: Callable[[str], None]) -> None:
        count = len(self.intervals.timeline)
        for number in range(count):
            if number % INTERVALS_PER_HOUR == 0:
                progress(f"real time, interval {number + 1} of {count}")
            if number % INTERVALS_PER_QUARTER == 0:
                self._fifteen_minute_run(number // INTERVALS_PER_QUARTER)
            self._five_minute_run(number)
            self._follow(number)

    def _fifteen_minute_run(self, number: int) -> None:
        commitment, programs, intervals = self.commitment, self.intervals.programs, self.intervals.timeline
        flows = self._quarter_flows.of_run(number, commitment.timeline.horizon(number), self._scheduled_mw)
        commitment.programs.take_losses(programs)
        commitment.decide(number, self.state, flows)
        if number == 0:
            programs.take_losses(commitment.programs)
            programs.take_first_limits(commitment.programs)
        on = commitment.on.repeat(INTERVALS_PER_QUARTER, axis=1)
        self._on = np.where(intervals.is_flexible, on, intervals.kept_on)
        self.quarter_prices.tell(QuarterPrices.post, self.state, commitment.on, flows)
        if self._is_priced.any():
            cleared_mw = self._from_steps @ self.quarter_prices.ask(QuarterPrices.cleared_mw)
            is_due = self._is_priced & (period_of(intervals.market.inputs.bids) >= number * INTERVALS_PER_QUARTER)
            self.bid_mw = np.where(is_due, cleared_mw.clip(0, self._offered_mw), self.bid_mw)

    def _five_minute_run(self, number: int) -> None:
        runs, state, settings = self.intervals, self.state, self.intervals.timeline.market.inputs.settings
        flows = runs.readings.of_run(number, runs.timeline.horizon(number), self._scheduled_mw)
        if runs.repeat(state, plan := self._plan(number), flows):
            return
        found, started = runs.dispatch(state, plan, flows), np.zeros(len(plan.on), bool)
        if found.is_short and (is_open := self._may_start(number, plan.on)).any():
            on = runs.programs.commit(number, state, plan, is_open, flows)
            if (started := on[:, 0] & ~plan.on[:, number]).any():
                self._start(number, started, on)
                found = runs.dispatch(state, self._plan(number), flows)
        relaxes = found.is_short and settings.ramp_relaxation
        runs.close(state, found, started, settings.ramp_relaxation_cost if relaxes else None)

    def _start(self, number: int, started: Flags, on: Flags) -> None:
        """Those that are started stay on until the next fifteen-minute run has its say, and for their minimum time."""
        timeline, quarter_end = self.intervals.timeline, (number // INTERVALS_PER_QUARTER + 1) * INTERVALS_PER_QUARTER
        self._on[started, number : timeline.horizon(number)] |= on[started]
        since_h = timeline.market.time.offset_h - timeline.market.time.offset_h[number]
        is_owed = (since_h < timeline.market.units.min_up_h) | (np.arange(len(since_h)) < quarter_end)
        self._on |= started[:, None] & (since_h >= 0) & is_owed & timeline.is_flexible

    def _follow(self, number: int) -> None:
        """To the end of an interval."""
        market, state, binding = self.intervals.timeline.market, self.state, self.intervals.bindings[number]
        final, metered_mw = binding.final, self.meters_mw[:, number]
        output_mw = np.where(np.isnan(metered_mw), final.quantities.values["output_mw"], metered_mw)
        self.state = state.after(market, number, binding.on, output_mw)
        first_node = len(market.network.grid.branches) + len(market.network.grid.buses)
        self._scheduled_mw = final.period.direct_mw(final.quantities.values["injection_mw"])[first_node:]

    def _plan(self, number: int) -> Plan:
        """The plan, but for what a unit owes since it actually started or stopped, which may be within a quarter."""
        timeline, state, on = self.intervals.timeline, self.state, self._on.copy()
        units, time = timeline.market.units, timeline.market.time
        since_h = state.held_h[:, None] + time.offset_h[number:] - time.offset_h[number]
        minimum_h = np.where(state.was_on[:, None], units.min_up_h[:, number:], units.min_down_h[:, number:])
        owes = state.owes_time[:, None] & (since_h < minimum_h) & timeline.is_flexible[:, number:]
        # A declaration that cuts the run or the rest short ends the debt.
        owes &= ~np.logical_or.accumulate(
            ~timeline.is_flexible[:, number:] & (on[:, number:] != state.was_on[:, None]), axis=1
        )
        on[:, number:] = np.where(owes, state.was_on[:, None], on[:, number:])
        if number:
            on[:, number - 1] = state.was_on
        return Plan(on, self.bid_mw)

    def _may_start(self, number: int, on: Flags) -> Flags:
        """Resource x period of the run: where a ten-minute resource that is idle and free to start could run."""
        timeline, state = self.intervals.timeline, self.state
        units, window = timeline.market.units, slice(number, timeline.horizon(number))
        has_rested = ~state.owes_time | (state.held_h >= units.min_down_h[:, number])
        is_ready = timeline.market.inputs.resources["ten_minute_start"].to_numpy(bool) & (state.was_on | has_rested)
        is_ready &= ~on[:, number] & timeline.is_flexible[:, number]
        return is_ready[:, None] & timeline.is_flexible[:, window] & ~on[:, window]
