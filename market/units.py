"""Resources as arrays. Those over resources and hours are resource x hour, and a `slot` is a flat position in one."""

from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from network.arrays import Flags, Floats, Ints

NO_OBLIGATION_H = 10**6
_ROUNDING_H = 1e-9  # so that 0.7 h served and 1 h more make up a minimum time of 1.7 h


@dataclass(frozen=True)
class Steps:
    """Offer steps above the minimum, in order. None crosses zero output."""

    slot: Ints
    from_mw: Floats
    to_mw: Floats
    price: Floats

    @property
    def width_mw(self) -> Floats:
        return self.to_mw - self.from_mw

    def __getitem__(self, index: Ints | Flags) -> "Steps":
        return Steps(self.slot[index], self.from_mw[index], self.to_mw[index], self.price[index])

    def __add__(self, other: "Steps") -> "Steps":
        return Steps(*map(np.append, astuple(self), astuple(other)))


@dataclass(frozen=True)
class StartTier:
    after_h: Floats  # by resource; infinite where it has no such tier
    extra_cost: Floats  # above the tier before


@dataclass(frozen=True)
class Units:
    names: pd.Index
    is_storage: Flags
    min_mw: Floats
    max_mw: Floats  # as declared
    top_mw: Floats  # as offered
    must_run: Flags
    may_run: Flags
    is_economic: Flags
    on_cost: Floats  # of an hour at `min_mw`
    steps: Steps
    idle_steps: Steps  # what uncommitted fast-start units offer, in the pricing solve alone
    startup_cost: Floats  # by resource
    tiers: tuple[StartTier, ...]
    ramp_up_mw: Floats  # into the hour
    ramp_down_mw: Floats
    startup_mw: Floats
    shutdown_mw: Floats  # the most in the hour before a stop in this one
    min_up_h: Floats  # a start fewer than this many hours before the hour begins keeps the unit on in it
    min_down_h: Floats
    max_energy_mwh: Floats  # by resource, for the day
    max_starts: Floats
    has_history: Flags
    was_on: Flags
    held_h: Floats  # hours in that state before the day; 0 with no history
    initial_mw: Floats  # NaN where unknown

    @property
    def shape(self) -> tuple[int, int]:
        return self.min_mw.shape

    def committed(self, on: Flags) -> "Units":
        return replace(self, must_run=on, may_run=on)

    def before(self, on: Flags) -> Flags:
        """The state in the hour before. With no history, that of the first hour itself."""
        return np.c_[np.where(self.has_history, self.was_on, on[:, 0]), on[:, :-1]]

    def hours_in_state(self, on: Flags) -> Floats:
        """For how many hours, to the end of each, the unit has been in that hour's state."""
        hour = np.arange(on.shape[1])
        switched = np.maximum.accumulate(np.where(on != self.before(on), hour, -self.held_h[:, None]), axis=1)
        return hour + 1 - switched

    def starts(self, on: Flags) -> Flags:
        return on & ~self.before(on)

    def start_costs(self, on: Flags) -> Floats:
        return self.cost_to_start(on) * self.starts(on)

    def cost_to_start(self, on: Flags) -> Floats:
        """What a start would cost in each hour that follows one off."""
        off_h = np.c_[self.held_h, self.hours_in_state(on)[:, :-1]]
        extra = sum(tier.extra_cost[:, None] * (off_h >= tier.after_h[:, None]) for tier in self.tiers)
        return self.startup_cost[:, None] + extra


def read_units(inputs: DayInputs) -> Units:
    table = inputs.resources
    names, hours = pd.Index(table["resource"], dtype=object), inputs.hours

    def own(column: str) -> Floats:
        return table[column].to_numpy(float)

    def hourly(values: np.ndarray) -> np.ndarray:
        return np.repeat(values[:, None], hours, axis=1)

    declared = inputs.availability.iloc[np.argsort(slots(names, inputs.availability, hours))]
    max_mw, status = (declared[column].to_numpy().reshape(-1, hours) for column in ("max_mw", "commitment"))
    min_mw = np.minimum(declared["min_mw"].to_numpy().reshape(-1, hours), max_mw)
    is_storage = names.isin(inputs.storage["resource"])
    steps, top_mw, cost_at_min = _offer_steps(inputs, names, hourly(is_storage), min_mw, max_mw)
    tiers = _start_tiers(table)
    is_costless = (own("min_gen_cost") == 0) & (own("startup_cost") + sum(tier.extra_cost for tier in tiers) == 0)
    on_by_default = is_storage[:, None] | (is_costless[:, None] & (min_mw == 0))

    initial_h, initial_mw = np.nan_to_num(own("initial_h")), own("initial_mw")
    was_on = np.where(initial_h != 0, initial_h > 0, np.nan_to_num(initial_mw) != 0)
    return Units(
        names=names,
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
        ramp_up_mw=hourly(own("ramp_up_mw")),
        ramp_down_mw=hourly(own("ramp_down_mw")),
        startup_mw=hourly(own("startup_mw")),
        shutdown_mw=hourly(own("shutdown_mw")),
        min_up_h=hourly(own("min_up_h").clip(max=NO_OBLIGATION_H) - _ROUNDING_H),
        min_down_h=hourly(own("min_down_h").clip(max=NO_OBLIGATION_H) - _ROUNDING_H),
        max_energy_mwh=own("max_energy_mwh"),
        max_starts=np.floor(own("max_starts")),
        has_history=was_on | (initial_h != 0),
        was_on=was_on,
        held_h=np.where(initial_h != 0, abs(initial_h), was_on * NO_OBLIGATION_H).clip(0, NO_OBLIGATION_H),
        initial_mw=np.where(was_on, initial_mw, np.nan),
    )


def slots(names: pd.Index, table: pd.DataFrame, hours: int) -> Ints:
    """The slot of each row of a table with `resource` and `hour`."""
    return names.get_indexer(table["resource"]) * hours + table["hour"].to_numpy(int) - 1


def step_starts(group: Ints, ends_mw: Floats, first_mw: float) -> Floats:
    """Where each step begins, given where they end. The steps of a group are together and in order."""
    return np.where(np.diff(group, prepend=-1) != 0, first_mw, np.roll(ends_mw, 1))


def _offer_steps(
    inputs: DayInputs, names: pd.Index, is_storage: Flags, min_mw: Floats, max_mw: Floats
) -> tuple[Steps, Floats, Floats]:
    """The steps, the offered maximum, and what storage's offer comes to between idling and its minimum."""
    slot = slots(names, inputs.offers, inputs.hours)
    unoffered = np.setdiff1d(np.flatnonzero(is_storage), slot)
    slot = np.r_[slot, unoffered]
    to_mw: Floats = np.r_[inputs.offers["mw"], max_mw.flat[unoffered]]
    price = np.r_[inputs.offers["price"], np.zeros(len(unoffered))]
    order = np.lexsort((to_mw, slot))
    slot, to_mw, price = slot[order], to_mw[order], price[order]
    stores, least_mw = is_storage.flat[slot], min_mw.flat[slot]
    may_idle = stores & (np.diff(slot, append=-1) != 0)
    to_mw = np.where(may_idle, np.maximum(to_mw, 0.0), to_mw)
    from_mw = step_starts(slot, to_mw, -np.inf)
    from_idle = stores * price * (least_mw.clip(from_mw, to_mw) - np.clip(0.0, from_mw, to_mw))
    cost_at_min = np.bincount(slot, from_idle, min_mw.size).reshape(min_mw.shape)

    from_mw, to_mw = (mw.clip(least_mw, max_mw.flat[slot]) for mw in (from_mw, to_mw))
    top_mw = min_mw.copy()
    np.maximum.at(top_mw.reshape(-1), slot, to_mw)
    zero_mw = np.clip(0.0, from_mw, to_mw)
    halves = Steps(slot.repeat(2), np.c_[from_mw, zero_mw].ravel(), np.c_[zero_mw, to_mw].ravel(), price.repeat(2))
    return halves[halves.width_mw > 0], top_mw, cost_at_min.astype(float)


def _start_tiers(table: pd.DataFrame) -> tuple[StartTier, ...]:
    tiers, cost = [], table["startup_cost"].to_numpy(float)
    for tier in ("warm", "cold"):
        after_h, tier_cost = (table[f"{tier}_{column}"].to_numpy(float) for column in ("after_h", "startup_cost"))
        given = np.isfinite(after_h) & np.isfinite(tier_cost)
        tiers.append(StartTier(np.where(given, after_h - _ROUNDING_H, np.inf), np.where(given, tier_cost - cost, 0.0)))
        cost = cost + tiers[-1].extra_cost
    return tuple(tiers)
