"""Where the fleet stands as an interval begins."""

from dataclasses import dataclass, replace

import numpy as np

from market.day.assembly import Market
from market.fleet.units import Units
from network.arrays import Flags, Floats


@dataclass(frozen=True)
class State:
    """By resource, but for the stored energy."""

    has_history: Flags
    was_on: Flags
    held_h: Floats
    owes_time: Flags  # it is known when it started or stopped, so its minimum times count from then
    output_mw: Floats  # the meter, else the base point; NaN where no ramp limit leads on from it
    start_cost: Floats  # of its latest start
    stored_mwh: Floats  # by row of storage

    @classmethod
    def at_midnight(cls, market: Market, follows_real_time: bool) -> "State":
        units, stored_mwh = market.units, market.inputs.storage["initial_mwh"].to_numpy(float)
        output_mw = np.where(follows_real_time, units.initial_mw, np.nan)
        known = units.has_history
        return cls(known, units.was_on, units.held_h, known, output_mw, units.startup_cost * known, stored_mwh)

    def leading(self, units: Units) -> Units:
        """The units of a run that begins here."""
        # A unit with no history has its hours counted from midnight, for the cost of a start, but owes none of them.
        most_h = np.where(self.owes_time[:, None], np.inf, self.held_h[:, None] + units.time.offset_h)
        most_h[~self.has_history] = np.inf
        return replace(
            units,
            has_history=self.has_history,
            was_on=self.was_on,
            held_h=self.held_h,
            initial_mw=np.where(self.was_on, self.output_mw, np.nan),
            min_up_h=np.where(self.was_on[:, None], np.minimum(units.min_up_h, most_h), units.min_up_h),
            min_down_h=np.where(self.was_on[:, None], units.min_down_h, np.minimum(units.min_down_h, most_h)),
        )

    def cost_to_start(self, units: Units) -> Floats:
        """For those that are off. With no history, nothing."""
        extra = sum(tier.extra_cost * (self.held_h >= tier.after_h) for tier in units.tiers)
        return (units.startup_cost + extra) * self.has_history

    def after(self, market: Market, number: int, on: Flags, output_mw: Floats) -> "State":
        """After an interval with these commitments and this actual output."""
        units, storage, length_h = market.units, market.inputs.storage, market.time.length_h[number]
        has_switched = self.has_history & (on != self.was_on)
        start_cost = np.where(has_switched, self.cost_to_start(units), self.start_cost)
        held_h = np.where(has_switched, 0.0, self.held_h) + length_h
        given_mwh = length_h * output_mw[units.names.get_indexer(storage["resource"])]
        drawn_mwh = np.where(given_mwh < 0, storage["efficiency"].to_numpy(float), 1.0) * given_mwh
        stored_mwh = (self.stored_mwh - drawn_mwh).clip(0, storage["energy_mwh"].to_numpy(float))
        return State(np.ones_like(on), on, held_h, self.owes_time | has_switched, output_mw, start_cost, stored_mwh)
