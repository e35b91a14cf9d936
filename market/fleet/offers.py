"""Offer curves as steps between each unit's minimum and its maximum."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.periods import period_of
from network.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Steps:
    """Offer steps above the minimum, in order. None crosses zero output."""

    unit_period: Ints
    from_mw: Floats
    to_mw: Floats
    price: Floats

    @property
    def width_mw(self) -> Floats:
        return self.to_mw - self.from_mw

    def __getitem__(self, index: Ints | Flags) -> "Steps":
        return Steps(self.unit_period[index], self.from_mw[index], self.to_mw[index], self.price[index])

    def __add__(self, other: "Steps") -> "Steps":
        return Steps(*map(np.append, vars(self).values(), vars(other).values()))


def step_starts(group: Ints, ends_mw: Floats, first_mw: float) -> Floats:
    """Where each step begins, given where they end. The steps of a group are together and in order."""
    return np.where(np.diff(group, prepend=-1) != 0, first_mw, np.roll(ends_mw, 1))


def read_offers(
    inputs: DayInputs, names: pd.Index, is_storage: Flags, min_mw: Floats, max_mw: Floats
) -> tuple[Steps, Floats, Floats]:
    """The steps, the offered maximum, and what storage's offer comes to in $/h between idling and its minimum."""
    # Storage with no offer runs at no cost.
    at = names.get_indexer(inputs.offers["resource"]) * len(inputs.periods) + period_of(inputs.offers)
    unoffered = np.setdiff1d(np.flatnonzero(is_storage), at)
    at = np.r_[at, unoffered]
    to_mw: Floats = np.r_[inputs.offers["mw"], max_mw.flat[unoffered]]
    price = np.r_[inputs.offers["price"], np.zeros(len(unoffered))]
    order = np.lexsort((to_mw, at))
    at, to_mw, price = at[order], to_mw[order], price[order]

    # Storage may always idle, so its last step reaches zero at least.
    is_last, stores, least_mw = np.diff(at, append=-1) != 0, is_storage.flat[at], min_mw.flat[at]
    to_mw = np.where(stores & is_last, np.maximum(to_mw, 0.0), to_mw)
    from_mw = step_starts(at, to_mw, -np.inf)
    idle_to_min_mw = least_mw.clip(from_mw, to_mw) - np.clip(0.0, from_mw, to_mw)
    cost_at_min = np.bincount(at, np.where(stores, price * idle_to_min_mw, 0.0), min_mw.size).reshape(min_mw.shape)

    from_mw, to_mw = (mw.clip(least_mw, max_mw.flat[at]) for mw in (from_mw, to_mw))
    top_mw = min_mw.copy()
    np.maximum.at(top_mw.reshape(-1), at, to_mw)
    # Each step is cut in two at zero output, which parts charging from discharging. Empty halves are dropped.
    zero_mw = np.clip(0.0, from_mw, to_mw)
    halves = Steps(at.repeat(2), np.c_[from_mw, zero_mw].ravel(), np.c_[zero_mw, to_mw].ravel(), price.repeat(2))
    return halves[halves.width_mw > 0], top_mw, cost_at_min.astype(float)
