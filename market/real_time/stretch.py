"""One program over a stretch of the day, which serves run after run while commitments and bids stay as planned."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inputs.periods import period_of
from market.day.assembly import Market
from market.fleet.patterns import cut_short
from market.formulation.equal_offers import EqualOffers
from market.formulation.model import Model
from market.formulation.shortages import shortages
from market.formulation.window import Links, Window, eased_window, without_links
from market.losses.folding import at_scheduled_load
from market.losses.iteration import Aim, Experience, is_as_cheap, iterate_losses
from market.losses.linearised import Losses
from market.losses.meter import LossMeter
from market.lp.solver import TIGHT_WITHIN, Solution
from market.real_time.binding import Dispatched, Quantities
from market.real_time.flows import CurrentFlows
from market.real_time.losses import BindingMeter, PeriodLosses, carried_over, with_period_from
from market.real_time.state import State
from market.real_time.timeline import Timeline
from market.sced.dispatch import MOST_REFERENCES
from market.sced.readings import Schedule, read_schedule
from network.arrays import Flags, Floats

_AIM = Aim(share_of_tolerance=0.9, settled_share=0.005, is_priced_next=True)
MOST_RUNS = 12  # that one stretch serves


@dataclass(frozen=True)
class Plan:
    """What a run takes as decided, over the whole timeline."""

    on: Flags  # resource x period
    bid_mw: Floats | None = None  # by row of bids, in place of the table's


class Stretch:
    def __init__(
        self,
        timeline: Timeline,
        meter: LossMeter,
        first: int,
        runs: int,
        state: State,
        plan: Plan,
        latest: PeriodLosses | None,
        keys: pd.DataFrame,
    ) -> None:
        """`latest` are the losses of the run before, and `keys` the limits to begin with, by period of the day."""
        self.timeline, self._day_meter, self.first, self.state = timeline, meter, first, state
        self.end = min(first + runs, timeline.network_lasts_until(first))  # of the binding periods
        stop = min(timeline.horizon(self.end - 1) + 1, len(timeline))
        part = timeline.part(first, stop, state, plan.bid_mw)
        self.on, self.bid_rows, fleet = plan.on[:, first:stop].copy(), part.bid_rows, part.market.units
        min_down_h = np.where(cut_short(fleet, self.on)[1], 0.0, fleet.min_down_h)
        fleet = replace(fleet, startup_mw=np.maximum(fleet.startup_mw, fleet.min_mw), min_down_h=min_down_h)
        self.units, self.holds = fleet.committed(self.on), timeline.holds_schedule[:, first:stop]
        self._held_h = fleet.hours_in_state(self.on)
        self._expected = replace(part.market, units=fleet)  # with the flows that are expected
        injection_mw = fixed_bid_injections(self._expected)
        self._expected = self._expected.referenced_at(injection_mw)
        keys = keys.assign(period=keys["period"] - first)
        self._build(
            carried_over(self._expected, latest, injection_mw), keys[keys["period"].between(0, stop - first - 1)]
        )
        self._needs_losses = latest is None and self._expected.has_marginal_losses
        self._last_mw: Floats | None = None  # the injections of the last binding period, in every period
        self.window: Window
        self.schedule: Schedule

    def _build(self, losses: Losses, keys: pd.DataFrame) -> None:
        self._periods = list(self._expected.periods)
        market = replace(self._expected, periods=self._periods)
        self.model = model = Model(market, without_links(self.units), losses, keys)
        model.equal_offers = EqualOffers(model.program, market, model.units, model.resources.steps, model.bids.cleared)
        self._links = Links(model, self.units, self.holds, np.zeros_like(self.on), self.end - self.first)

    def serves(self, number: int, state: State, plan: Plan) -> bool:
        at, stop = number - self.first, self.timeline.horizon(number) - self.first
        if number >= self.end or (self.on[:, : stop + 1][:, at:] != plan.on[:, number : self.first + stop + 1]).any():
            return False
        # A unit may have started or stopped within a quarter.
        if at and ((self.on[:, at - 1] != state.was_on) | (abs(self._held_h[:, at - 1] - state.held_h) > 1e-6)).any():
            return False
        bids = self.model.market.inputs.bids
        is_seen = (at <= period_of(bids)) & (period_of(bids) < stop)
        return plan.bid_mw is None or bool(
            (abs(plan.bid_mw[self.bid_rows] - bids["mw"].to_numpy()) < 1e-9)[is_seen].all()
        )

    def dispatch(self, number: int, state: State, flows: CurrentFlows, earlier: Experience) -> Dispatched:
        """The first execution of a period's run."""
        self._earlier = earlier
        self._move_to(number, state, flows)
        if self._needs_losses:
            injection_mw, self._needs_losses = self.model.injection_mw(self.model.solve()), False
            found = self._binding_losses(self._meter().measure(injection_mw))
            self.model.relinearise(carried_over(self.model.market, found, injection_mw))
        elif self._last_mw is not None:
            self.model.relinearise(self._meter().measure(self._last_mw))
        return self._execute()

    def estimate(self, number: int, state: State, flows: CurrentFlows, latest: PeriodLosses | None) -> None:
        """One solve of a period's run, for its duals. The binding period has the `latest` losses, not its own."""
        model = self.model
        self._move_to(number, state, flows)
        if latest and model.market.has_marginal_losses:
            carried = carried_over(model.market, latest, model.losses.anchor_mw)
            model.relinearise(with_period_from(model.losses, carried, self.window.first))
        self.solution = model.solve(break_ties=False)

    def with_ramps_relaxed(self, cost: float) -> Dispatched | None:
        """The second execution, or None if exceeding ramps changes nothing in the binding period."""
        self._links.move(self.window, cost)
        solution, at = self.model.solve(), self.window.first
        assert self._links.excess is not None
        moved_mw = abs(read_schedule(self.model, solution).output_mw - self.schedule.output_mw)[:, at]
        is_used = self._links.excess.value(solution.values).max(initial=0) > TIGHT_WITHIN
        return self._execute(references=0) if is_used and moved_mw.max() > TIGHT_WITHIN else None

    def tight_keys(self) -> pd.DataFrame:
        return lasting_keys(self.model, self.solution, self.first, self.window.stop - 1)

    def _move_to(self, number: int, state: State, flows: CurrentFlows) -> None:
        stop = self.timeline.horizon(number)
        held_mw = self.timeline.held_mw(number, stop, state.stored_mwh)
        from_mw = np.where(state.was_on, state.output_mw, np.nan)
        self.window = eased_window(
            self.units, number - self.first, stop - self.first, from_mw, state.stored_mwh, held_mw
        )
        self._flows = flows
        self._open()

    def _open(self) -> None:
        window = self.window
        for at in range(window.first, window.stop):
            self._periods[at] = self._flows.added_to(self._expected.periods[at], at - window.first)
        self._links.move(window)
        focus(self.model, window)
        self.model.relinearise(self.model.losses)

    def _meter(self) -> BindingMeter:
        return BindingMeter(self._day_meter, self.first + self.window.first, self.model, self.window.first)

    def _binding_losses(self, losses: Losses) -> PeriodLosses:
        at = self.window.first
        own = losses.anchor_mw[at].copy(), losses.withdrawal_mw[at].copy(), losses.gradient[at].copy()
        return PeriodLosses(*own, self._periods[at].served_mw)

    def _execute(self, references: int = MOST_REFERENCES) -> Dispatched:
        """`references` is how often the reference may still follow the bids that clear."""
        model, at = self.model, self.window.first
        self.solution, convergence = iterate_losses(model, self._meter(), lambda _: None, _AIM, self._earlier)
        self.schedule = read_schedule(model, self.solution)
        self._last_mw = self.schedule.injection_mw[np.full(len(self._periods), at)]
        quantities = Quantities.of(model, self.schedule, at, self.window.stop)
        short, storage = shortages(model, self.solution), model.storage
        is_short = short["is_short"].to_numpy() & (short["period"].to_numpy() == at)
        is_short &= np.isin(short["kind"].to_numpy(), ["unserved", "surplus", "limit"])
        passed_mwh = (storage.lacking.value(self.solution.values) + storage.spilt.value(self.solution.values)).reshape(
            -1, len(self._periods)
        )[:, at]
        if references and model.market.reference_follows_bids and self._reference_has_moved():
            # As day-ahead: other delivery factors, under which the schedule stays optimal and no LMP changes.
            losses, keys = at_scheduled_load(model, self.solution), model.active.tight_keys(self.solution.values)
            self._expected = self._expected.referenced_at(self.schedule.injection_mw)
            self._build(losses, keys)
            self._open()
            cost, self.solution = self.solution.cost, self.model.solve()
            # Between areas the move is not exact, and the prices must fit the schedule.
            if references > 1 and not is_as_cheap(cost, self.schedule.injection_mw, self.model, self.solution):
                return self._execute(references - 1)
        found = self._binding_losses(self.model.losses), convergence, self._periods[at]
        return Dispatched(quantities, *found, bool(is_short.any()), bool((passed_mwh > TIGHT_WITHIN).any()))

    def _reference_has_moved(self) -> bool:
        market, at = self.model.market, self.window.first
        return bool(
            abs(
                market.reference_at(at, self.schedule.injection_mw[at]).weights - market.periods[at].reference.weights
            ).max()
            > 1e-9
        )


def lasting_keys(model: Model, solution: Solution, first: int, last: int) -> pd.DataFrame:
    """The tight limits by period of the day, in which the model's first is `first`.

    The branches that are tight in the model's period `last` are likely to be so after it too.
    """
    keys = model.active.tight_keys(solution.values)
    period = keys["period"].to_numpy()
    own = np.flatnonzero(period <= last)
    lasting = np.flatnonzero((period == last) & (keys["element"].to_numpy() < model.active.elements.branches))
    later = (last + 1 + np.arange(MOST_RUNS)).repeat(len(lasting))
    return keys.take(np.r_[own, np.tile(lasting, MOST_RUNS)]).assign(period=first + np.r_[period[own], later])


def injection_worth(model: Model, solution: Solution) -> Floats:
    """Period x injection at a node: what a MW there saves.

    Not the dual of its own row, which the presolve drops where nothing can move, as at the bus of an idle unit.
    """
    program, balance = model.program, model.balance
    shared = np.r_[balance.rows, balance.loss_cuts, model.ghg.rows, model.active.rows]
    duals = np.zeros(len(program.row_lower))
    duals[shared] = program.padded_duals(solution.duals)[shared]
    worth = model.injections.injected.value(program.column_prices(duals) - program.cost)
    return worth.reshape(len(model.market.periods), -1)[:, : len(model.market.nodes.injections)]


def focus(model: Model, window: Window) -> None:
    """Losses are measured in the binding period, and limits and prices are looked for in the window alone."""
    model.binding, model.priced = np.array([window.first]), np.arange(window.first, window.stop)
    model.active.is_watched = np.isin(np.arange(len(model.market.periods)), model.priced)


def fixed_bid_injections(market: Market) -> Floats:
    """Period x injection: the fixed bids to buy, which are load before anything is solved."""
    bids, injection_mw = market.inputs.bids, np.zeros((len(market.periods), market.injection_count))
    sink = market.nodes.bid_injections[1]
    buys = bids["price"].isna().to_numpy() & np.isin(sink, market.nodes.load_injections)
    np.add.at(injection_mw, (period_of(bids)[buys], sink[buys]), -bids["mw"].to_numpy(float)[buys])
    return injection_mw
