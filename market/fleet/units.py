"""Resources as arrays, most of them resource x period. A unit-period is a flat position in such an array."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.periods import Periods, period_of
from market.fleet.offers import Steps, read_offers
from network.arrays import Flags, Floats, Ints

NO_OBLIGATION_H = 10**6  # longer than any minimum time
_ROUNDING_H = 1e-9  # so that 0.7 h served and 1 h more make up a minimum time of 1.7 h


@dataclass(frozen=True)
class StartTier:
    after_h: Floats  # by resource; infinite where it has no such tier
    extra_cost: Floats  # above the tier before


@dataclass(frozen=True)
class Units:
    names: pd.Index
    time: Periods
    is_storage: Flags
    min_mw: Floats
    max_mw: Floats  # as declared
    top_mw: Floats  # as offered
    must_run: Flags
    may_run: Flags
    is_economic: Flags
    on_cost: Floats  # $/h at `min_mw`
    steps: Steps
    idle_steps: Steps  # what uncommitted fast-start units offer, in the pricing solve alone
    startup_cost: Floats  # by resource
    tiers: tuple[StartTier, ...]
    ramp_up_mw: Floats  # the most from the period before
    ramp_down_mw: Floats
    startup_mw: Floats
    shutdown_mw: Floats  # the most in the period before a stop in this one
    min_up_h: Floats  # a start fewer than this many hours before the period begins keeps the unit on in it
    min_down_h: Floats
    max_energy_mwh: Floats  # by resource, for the day
    max_starts: Floats
    has_history: Flags
    was_on: Flags
    held_h: Floats  # hours in that state before the day; 0 with no history
    initial_mw: Floats  # NaN where unknown
    awards_share_ramps: bool = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.min_mw.shape

    def committed(self, on: Flags) -> "Units":
        return replace(self, must_run=on, may_run=on)

    def during(self, first: int, stop: int) -> "Units":
        """Some of the periods. The history is still that before the day."""
        unit, period = np.divmod(self.steps.unit_period, self.shape[1])
        steps = replace(self.steps, unit_period=unit * (stop - first) + period - first)
        cut = {name: values[:, first:stop] for name, values in vars(self).items() if getattr(values, "ndim", 0) == 2}
        return replace(
            self, time=self.time.during(first, stop), steps=steps[(first <= period) & (period < stop)], **cut
        )

    def before(self, on: Flags) -> Flags:
        """The state in the period before. With no history, that of the first period itself."""
        return np.c_[np.where(self.has_history, self.was_on, on[:, 0]), on[:, :-1]]

    def hours_in_state(self, on: Flags) -> Floats:
        """For how many hours, to the end of each period, the unit has been in that period's state."""
        offset_h = self.time.offset_h
        switched_h = np.maximum.accumulate(np.where(on != self.before(on), offset_h, -self.held_h[:, None]), axis=1)
        return offset_h + self.time.length_h - switched_h

    def obligations(self) -> tuple[Flags, Flags]:
        """Where a unit must and may run, given what it still owes to the day before."""
        since_h = self.held_h[:, None] + self.time.offset_h
        must_run = self.must_run | (self.was_on[:, None] & (since_h < self.min_up_h))
        must_run[:, 0] |= self.initial_mw > self.shutdown_mw[:, 0] + 1e-7
        must_rest = (self.has_history & ~self.was_on)[:, None] & (since_h < self.min_down_h)
        return must_run, self.may_run & ~must_rest

    def unit_periods(self, table: pd.DataFrame) -> Ints:
        """The unit-period of each row of a table with `resource` and `hour`."""
        return self.names.get_indexer(table["resource"]) * self.shape[1] + period_of(table)

    def starts(self, on: Flags) -> Flags:
        return on & ~self.before(on)

    def daily_starts(self, on: Flags) -> Ints:
        """By unit, without those of a look-ahead."""
        return self.starts(on)[:, self.time.is_binding].sum(axis=1)

    def start_costs(self, on: Flags) -> Floats:
        return self.cost_to_start(on) * self.starts(on)

    def cost_to_start(self, on: Flags) -> Floats:
        """What a start would cost in each period that follows one off."""
        off_h = np.c_[self.held_h, self.hours_in_state(on)[:, :-1]]
        extra = sum(tier.extra_cost[:, None] * (off_h >= tier.after_h[:, None]) for tier in self.tiers)
        return self.startup_cost[:, None] + extra


def read_units(inputs: DayInputs) -> Units:
    table = inputs.resources
    names, periods = pd.Index(table["resource"], dtype=object), len(inputs.periods)

    def own(column: str) -> Floats:
        return table[column].to_numpy(float)

    def by_period(values: np.ndarray) -> np.ndarray:
        return np.repeat(values[:, None], periods, axis=1)

    declared = inputs.availability.iloc[
        np.lexsort((inputs.availability["hour"], names.get_indexer(inputs.availability["resource"])))
    ]
    max_mw, status = (declared[column].to_numpy().reshape(-1, periods) for column in ("max_mw", "commitment"))
    min_mw = np.minimum(declared["min_mw"].to_numpy().reshape(-1, periods), max_mw)
    is_storage = names.isin(inputs.storage["resource"])
    steps, top_mw, cost_at_min = read_offers(inputs, names, by_period(is_storage), min_mw, max_mw)
    tiers = _start_tiers(table)
    is_costless = (own("min_gen_cost") == 0) & (own("startup_cost") + sum(tier.extra_cost for tier in tiers) == 0)
    on_by_default = is_storage[:, None] | (is_costless[:, None] & (min_mw == 0))

    initial_h, initial_mw = np.nan_to_num(own("initial_h")), own("initial_mw")
    was_on = np.where(initial_h != 0, initial_h > 0, np.nan_to_num(initial_mw) != 0)
    return Units(
        names=names,
        time=inputs.periods,
        is_storage=is_storage,
        min_mw=min_mw,
        max_mw=max_mw,
        top_mw=top_mw,
        must_run=(status == "on") | (on_by_default & (status != "off")),
        may_run=status != "off",
        is_economic=status == "economic",
        on_cost=own("min_gen_cost")[:, None] + cost_at_min,
        steps=steps,
        idle_steps=steps[np.zeros(0, int)],
        startup_cost=own("startup_cost"),
        tiers=tiers,
        ramp_up_mw=inputs.periods.integrate(by_period(own("ramp_up_mw"))),
        ramp_down_mw=inputs.periods.integrate(by_period(own("ramp_down_mw"))),
        startup_mw=by_period(own("startup_mw")),
        shutdown_mw=by_period(own("shutdown_mw")),
        min_up_h=by_period(own("min_up_h").clip(max=NO_OBLIGATION_H) - _ROUNDING_H),
        min_down_h=by_period(own("min_down_h").clip(max=NO_OBLIGATION_H) - _ROUNDING_H),
        max_energy_mwh=own("max_energy_mwh"),
        max_starts=np.floor(own("max_starts")),
        has_history=was_on | (initial_h != 0),
        was_on=was_on,
        held_h=np.where(was_on & (initial_h == 0), NO_OBLIGATION_H, abs(initial_h).clip(max=NO_OBLIGATION_H)),
        initial_mw=np.where(was_on, initial_mw, np.nan),
    )


def _start_tiers(table: pd.DataFrame) -> tuple[StartTier, ...]:
    tiers, cost = [], table["startup_cost"].to_numpy(float)
    for tier in ("warm", "cold"):
        after_h, tier_cost = (table[f"{tier}_{column}"].to_numpy(float) for column in ("after_h", "startup_cost"))
        given = np.isfinite(after_h) & np.isfinite(tier_cost)
        tiers.append(StartTier(np.where(given, after_h - _ROUNDING_H, np.inf), np.where(given, tier_cost - cost, 0.0)))
        cost = cost + tiers[-1].extra_cost
    return tuple(tiers)
