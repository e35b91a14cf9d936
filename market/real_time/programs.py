"""The programs that solve one timeline's runs. Each starts from the limits and the losses that the last one found."""

import pandas as pd

from inputs.real_time.day import INTERVALS_PER_QUARTER
from market.losses.iteration import Experience
from market.losses.meter import LossMeter
from market.real_time.binding import Dispatched
from market.real_time.commitment import commit_run
from market.real_time.flows import CurrentFlows
from market.real_time.losses import PeriodLosses, translated
from market.real_time.state import State
from market.real_time.stretch import MOST_RUNS, Plan, Stretch
from market.real_time.timeline import Timeline
from market.security.rows import no_keys
from network.arrays import Flags

# Building a program costs as much as several runs, but each period of it slows every solve. So a stretch is built for
# twice the runs that the last one served, and for no more runs than each looks ahead, but for this many at least.
_FEWEST_RUNS = 4


class Programs:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self._meter, self._experience = timeline, LossMeter(timeline.market), Experience()
        self.stretch: Stretch | None = None
        self.worst_gap = 0.0
        self._losses: PeriodLosses | None = None  # of the latest binding period
        self._served = MOST_RUNS  # by the present stretch
        self._keys: pd.DataFrame | None = no_keys()  # the limits that were last tight, or None if the stretch has them
        self._keys_until = 0  # the period in which the network that they belong to changes

    def dispatch(self, number: int, state: State, plan: Plan, flows: CurrentFlows) -> Dispatched:
        found = self._serving(number, state, plan).dispatch(number, state, flows, self._experience)
        self._losses = found.losses
        return found

    def estimate(self, number: int, state: State, plan: Plan, flows: CurrentFlows) -> Stretch:
        """Solved once, under the latest losses, as a commitment is."""
        stretch = self._serving(number, state, plan)
        stretch.estimate(number, state, flows, self._losses)
        return stretch

    def commit(self, number: int, state: State, plan: Plan, is_open: Flags, flows: CurrentFlows) -> Flags:
        keys = self._tight_keys(number)
        on, gap, self._keys = commit_run(self.timeline, number, state, plan, is_open, flows, self._losses, keys)
        self.worst_gap, self._keys_until = max(self.worst_gap, gap), self.timeline.network_lasts_until(number)
        return on

    def take_losses(self, other: "Programs") -> None:
        """Those of the other timeline's latest dispatch."""
        if other._losses:
            self._losses = translated(other._losses, other.timeline.market, self.timeline.market)

    def take_first_limits(self, quarters: "Programs") -> None:
        """Begin the five-minute runs with the branches that are tight in the first fifteen-minute run."""
        self._keys_until = self.timeline.network_lasts_until(0)
        if self._keys_until >= INTERVALS_PER_QUARTER:  # or the quarter has ratings that no interval has
            keys = quarters._tight_keys(0)
            keys = keys[keys["element"] < len(self.timeline.market.network.grid.branches)]
            first = keys["period"] * INTERVALS_PER_QUARTER
            self._keys = pd.concat([keys.assign(period=first + each) for each in range(INTERVALS_PER_QUARTER)])

    def _serving(self, number: int, state: State, plan: Plan) -> Stretch:
        if self.stretch is None or not self.stretch.serves(number, state, plan):
            runs, self._served = max(min(2 * self._served, self.timeline.ahead, MOST_RUNS), _FEWEST_RUNS), 0
            keys = self._tight_keys(number)
            self.stretch = Stretch(self.timeline, self._meter, number, runs, state, plan, self._losses, keys)
        self._served += 1
        self._keys, self._keys_until = None, self.timeline.network_lasts_until(number)
        return self.stretch

    def _tight_keys(self, number: int) -> pd.DataFrame:
        if number >= self._keys_until:
            return no_keys()
        return self.stretch.tight_keys() if self._keys is None and self.stretch else self._keys
