"""The runs of one timeline, each from where the one before left off."""

from market.losses.iteration import Experience
from market.real_time.binding import Binding, Dispatched
from market.real_time.commitment import commit_run
from market.real_time.flows import CurrentFlows, FlowReadings
from market.real_time.losses import PeriodLosses
from market.real_time.pricing import StretchPricing
from market.real_time.repeats import Repeats
from market.real_time.state import State
from market.real_time.stretch import Plan, Stretch
from market.real_time.timeline import Timeline
from market.security.rows import no_keys
from network.arrays import Flags

# Building a program costs as much as several runs, but each period of it slows every solve. So a stretch is built for
# twice the runs that the last one served, within these bounds, and for no more runs than each looks ahead.
_FEWEST_RUNS, _MOST_RUNS = 4, 12


class Runs:
    def __init__(self, timeline: Timeline, readings: FlowReadings, may_idle: Flags | bool) -> None:
        """`may_idle` are the resources that can set the price while idle."""
        self.timeline, self.readings, self._may_idle = timeline, readings, may_idle
        self.bindings: list[Binding] = []
        self.stretch: Stretch | None = None
        self.pricing: StretchPricing | None = None
        self.latest: PeriodLosses | None = None
        self.worst_gap = 0.0
        self._served = _MOST_RUNS  # by the present stretch
        self._repeats, self._experience = Repeats(timeline), Experience()
        self._began: State | None = None  # the state of the latest run, unless it had current flows

    @property
    def number(self) -> int:
        """The period whose run is due."""
        return len(self.bindings)

    def repeat(self, state: State, plan: Plan, flows: CurrentFlows) -> bool:
        """Keep the latest run's results for this period too, if it is the same run."""
        before, is_expected = self._began, flows.looped_mw is None and flows.controlled_mw is None
        self._began = state if is_expected else None
        if is_repeat := bool(before and is_expected and self._repeats.is_repeat(self.number, state, before, plan)):
            self.bindings.append(self.bindings[-1])
        return is_repeat

    def commit(self, state: State, plan: Plan, is_open: Flags, flows: CurrentFlows) -> Flags:
        if self.latest is None and self.timeline.market.has_marginal_losses:
            self.dispatch(state, plan, flows)
        keys = self.stretch.tight_keys(1) if self._has_same_network() and self.stretch else no_keys()
        on, gap = commit_run(self.timeline, self.number, state, plan, is_open, flows, self.latest, keys)
        self.worst_gap = max(self.worst_gap, gap)
        return on

    def dispatch(self, state: State, plan: Plan, flows: CurrentFlows) -> Dispatched:
        last = self.stretch
        if last is None or not last.serves(self.number, state, plan):
            runs, self._served = max(min(2 * self._served, self.timeline.ahead, _MOST_RUNS), _FEWEST_RUNS), 0
            keys = last.tight_keys(runs) if last and self._has_same_network() else no_keys()
            self.stretch = last = Stretch(self.timeline, self.number, runs, state, plan, self.latest, keys)
            self.pricing = StretchPricing(last, self._may_idle)
        found = last.dispatch(self.number, state, flows, self._experience)
        self.latest, self._served = found.losses, self._served + 1
        return found

    def close(
        self, state: State, first: Dispatched, may_not_fall: Flags, relaxation_cost: float | None = None
    ) -> Binding:
        """Price the latest dispatch, and keep its binding period. With `relaxation_cost` a second execution follows."""
        assert self.stretch and self.pricing
        priced = self.pricing.price(first.quantities, may_not_fall)
        second = None if relaxation_cost is None else self.stretch.with_ramps_relaxed(relaxation_cost)
        on = self.stretch.on[:, self.number - self.stretch.first]
        start_cost = state.cost_to_start(self.stretch.units) * (on & ~state.was_on)
        self.bindings.append(Binding(on, start_cost, first, priced, second))
        return self.bindings[-1]

    def _has_same_network(self) -> bool:
        return self.stretch is not None and self.number < self.timeline.network_lasts_until(self.stretch.first)
