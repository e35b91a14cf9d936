"""The pricing solve of each run of a stretch, on a second program that moves with the first."""

from dataclasses import replace

import numpy as np

from inputs.periods import period_of
from market.formulation.model import Model
from market.formulation.storage import direction_of
from market.formulation.window import Links, without_links
from market.lp.program import Role
from market.lp.solver import Solution
from market.real_time.binding import PeriodDuals, Priced, Quantities, read_quantities
from market.real_time.stretch import Stretch, focus, injection_worth
from market.sced.fast_start import adjusted_costs, with_adjusted_costs
from market.sced.pricing import priced_shortages
from market.sced.ties import solve_for_prices
from network.arrays import Flags, Ints

START_SPREAD_H = 0.25
_DEARER_BY = 1e-4  # $/MWh; an idle unit that asks so much more than its price plays no part


class StretchPricing:
    def __init__(self, stretch: Stretch, may_idle: Flags | bool) -> None:
        """`may_idle` are the resources that count while idle."""
        self.stretch, market = stretch, stretch.model.market
        self._adjusted = adjusted_costs(market, stretch.on, START_SPREAD_H, may_idle, stretch.state.start_cost)
        self._unit, self._period = np.divmod(self._adjusted["unit_period"].to_numpy(int), len(market.periods))
        self._is_held = ~market.inputs.resources["sets_price"].to_numpy(bool)
        self._is_free = np.zeros_like(stretch.on)
        self._is_free[self._unit, self._period] = stretch.on[self._unit, self._period]
        self.model: Model | None = None

    def price(self, dispatched: Quantities, may_not_fall: Flags) -> Priced:
        """Of the stretch's latest dispatch. `may_not_fall` are the resources that this run has started."""
        stretch, at, stop = self.stretch, self.stretch.window.first, self.stretch.window.stop
        stretch.model.storage_direction = self._direction()
        _, solution, was_stuck = solve_for_prices(stretch.model, stretch.solution)
        stretch.model.storage_direction = np.zeros_like(self._direction())
        ex_ante, is_now = PeriodDuals.of(stretch.model, solution, at), self._period == at
        adjusted = self._adjusted[is_now].assign(unit_period=self._unit[is_now]) if is_now.any() else None
        unchanged = Priced(ex_ante, ex_ante, dispatched, adjusted, False, may_not_fall)
        if not self._may_differ(solution):
            return unchanged

        model = self.moved_model()
        rows = self._keep_from_falling(model, may_not_fall)
        optimum, priced, is_stuck = solve_for_prices(model)
        ex_post, quantities = (
            PeriodDuals.of(model, priced, at, self._is_held),
            read_quantities(model, optimum, at, stop),
        )
        if stretch.model.market.units.may_run[self._is_held, at].any():
            newly_priced = priced_shortages(model, priced) - priced_shortages(stretch.model, solution)
            if any(period == at for period, _, _ in newly_priced) or (is_stuck[at] and not was_stuck[at]):
                model.program.row_lower[rows] = -np.inf
                return replace(unchanged, kept_ex_ante=True)
        model.program.row_lower[rows] = -np.inf
        return replace(unchanged, ex_post=ex_post, quantities=quantities)

    def _may_differ(self, ex_ante: Solution) -> bool:
        """The dispatch's duals stand if all that the pricing solve adds is idle units that are too dear to run."""
        model, window = self.stretch.model, self.stretch.window
        is_seen = (window.first <= self._period) & (self._period < window.stop)
        if self._is_held.any() or self._is_free[:, window.first : window.stop].any():
            return True
        if not is_seen.any():
            return False
        unit, period = self._unit[is_seen], self._period[is_seen]
        worth = injection_worth(model, ex_ante)[period, model.market.nodes.resource_injection[unit]]
        lmp = model.market.time.per_hour(worth, period)
        is_dear = self._adjusted["adjusted_price"].to_numpy()[is_seen] > lmp + _DEARER_BY
        return not is_dear.all() or len(model.ghg.attributions) > 0

    def moved_model(self) -> Model:
        """The pricing model, with the window, losses and held schedules of the stretch's latest dispatch."""
        stretch, window = self.stretch, self.stretch.window
        if self.model is None or self.model.market is not stretch.model.market:
            self._build()
        model, schedule = self.model, stretch.schedule
        assert model
        self._links.move(window)
        focus(model, window)
        model.relinearise(stretch.model.losses)
        model.storage_direction = self._direction()
        held_mw = np.r_[schedule.output_mw.flat[self._held_outputs], schedule.award_mw[self._held_awards]]
        is_seen = (window.first <= self._held_periods) & (self._held_periods < window.stop)
        model.program.row_lower[self._held_rows] = np.where(is_seen, held_mw, -np.inf)
        model.program.row_upper[self._held_rows] = np.where(is_seen, held_mw, np.inf)
        return model

    def _direction(self) -> np.ndarray:
        return direction_of(self.stretch.schedule.output_mw.flat[self.stretch.model.storage.unit_periods])

    def _build(self) -> None:
        stretch, dispatched = self.stretch, self.stretch.model
        market, offers = dispatched.market, dispatched.market.inputs.reserve_offers
        units = without_links(with_adjusted_costs(stretch.units, self._adjusted))
        self.model = model = Model(market, units, dispatched.losses, dispatched.active.limits.keys)
        self._links = Links(model, stretch.units, stretch.holds, self._is_free, stretch.end - stretch.first)
        self._held_outputs = np.flatnonzero(self._is_held[:, None] & stretch.on)
        self._held_awards = np.flatnonzero(self._is_held[units.names.get_indexer(offers["resource"])])
        self._held_periods = np.r_[self._held_outputs % units.shape[1], period_of(offers)[self._held_awards]]
        held = model.resources.output[self._held_outputs].followed_by(model.reserves.awards[self._held_awards])
        self._held_rows = model.program.add_rows("held_schedule", -np.inf, held, np.inf, Role.KEPT)

    def _keep_from_falling(self, model: Model, units: Flags) -> Ints:
        """NYISO's zero downward response rate."""
        window, period = self.stretch.window, np.arange(self._is_free.shape[1])
        is_tied = units[:, None] & self._is_free & np.roll(self._is_free, 1, axis=1)
        at, output = np.flatnonzero(is_tied & (window.first < period) & (period < window.stop)), model.resources.output
        if not len(at):
            return at
        return model.program.add_rows("no_downward_response", 0.0, output[at] - output[at - 1], np.inf, Role.KEPT)
