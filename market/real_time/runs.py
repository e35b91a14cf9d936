"""The runs of one timeline: each is dispatched and priced, and its binding period is kept."""

from market.real_time.binding import Binding, Dispatched
from market.real_time.flows import CurrentFlows, FlowReadings
from market.real_time.pricing import StretchPricing
from market.real_time.programs import Programs
from market.real_time.repeats import Repeats
from market.real_time.state import State
from market.real_time.stretch import Plan
from market.real_time.timeline import Timeline
from network.arrays import Flags


class Runs:
    def __init__(self, timeline: Timeline, readings: FlowReadings, may_idle: Flags | bool) -> None:
        """`may_idle` are the resources that can set the price while idle."""
        self.timeline, self.readings, self._may_idle = timeline, readings, may_idle
        self.programs, self._repeats = Programs(timeline), Repeats(timeline)
        self.bindings: list[Binding] = []
        self._pricing: StretchPricing | None = None

    @property
    def number(self) -> int:
        """The period whose run is due."""
        return len(self.bindings)

    def repeat(self, state: State, plan: Plan, flows: CurrentFlows) -> bool:
        """Keep the latest run's results for this period too, if it is the same run."""
        if is_repeat := self._repeats.is_repeat(self.number, state, plan, flows):
            self.bindings.append(self.bindings[-1])
        return is_repeat

    def dispatch(self, state: State, plan: Plan, flows: CurrentFlows) -> Dispatched:
        return self.programs.dispatch(self.number, state, plan, flows)

    def close(self, state: State, first: Dispatched, may_not_fall: Flags, relaxation_cost: float | None = None) -> None:
        """Price the latest dispatch, and keep its binding period. With `relaxation_cost` a second execution follows."""
        stretch = self.programs.stretch
        assert stretch
        if self._pricing is None or self._pricing.stretch is not stretch:
            self._pricing = StretchPricing(stretch, self._may_idle)
        priced = self._pricing.price(first.quantities, may_not_fall)
        second = None if relaxation_cost is None else stretch.with_ramps_relaxed(relaxation_cost)
        on = stretch.on[:, self.number - stretch.first]
        start_cost = state.cost_to_start(stretch.units) * (on & ~state.was_on)
        self.bindings.append(Binding(on, start_cost, first, priced, second))
