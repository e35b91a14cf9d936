"""Warnings that compare a day with the days published before it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from inputs.settings import Settings


def _no_rows(columns: str) -> Callable[[], pd.DataFrame]:
    return lambda: pd.DataFrame(columns=columns.split())


@dataclass(frozen=True)
class Recent:
    """What was published for the days before. The frames are empty on a market's first day."""

    prices: pd.DataFrame = field(default_factory=_no_rows("operating_day location lmp"))  # each day's peak is enough
    weights: pd.DataFrame = field(default_factory=_no_rows("operating_day location bus weight"))
    # Over those days and the standing revision: `days` in words, and `released` if that was in spite of the check.
    input_ranges: pd.DataFrame = field(default_factory=_no_rows("check_name column_name name released low high days"))


def price_spikes(prices: pd.DataFrame, recent: pd.DataFrame, settings: Settings) -> list[str]:
    """Prices, of either sign, beyond both the floor and a multiple of the location's usual daily peak."""
    today = prices[prices["lmp"].abs() > settings.spike_floor].astype({"location": str})
    if recent.empty or today.empty:
        return []
    peaks = recent["lmp"].abs().groupby([recent["location"].astype(str), recent["operating_day"]]).max()
    usual = peaks.groupby(level=0).median()  # a median, so that yesterday's spike does not hide today's
    today = today.assign(usual=today["location"].map(usual), size=today["lmp"].abs())
    spikes = today[today["size"] > settings.spike_ratio * today["usual"]]
    worst = spikes.sort_values("size", ascending=False, kind="stable").drop_duplicates("location")
    return [
        f"{row.location} reaches {row.lmp:,.2f} $/MWh in hour {row.hour}, against a usual peak of {row.usual:,.2f}"
        for row in worst.itertuples()
    ]


def latest_weights(recent: pd.DataFrame) -> pd.DataFrame:
    return recent[recent["operating_day"] == recent["operating_day"].max()]


def weight_jumps(weights: pd.DataFrame, recent: pd.DataFrame, settings: Settings) -> list[str]:
    """Buses whose mean weight moved too far since the latest day. A bus that joins or leaves moves from or to 0."""
    if recent.empty or weights.empty:
        return []
    earlier = latest_weights(recent)
    both = pd.merge(_shares(earlier), _shares(weights), how="outer", on=["location", "bus"], suffixes=("_was", ""))
    on_both_days = both.groupby("location")[["weight_was", "weight"]].transform("count").all(axis=1)
    both = both[on_both_days].fillna(0.0)
    both["move"] = (both["weight"] - both["weight_was"]).abs()
    jumps = both[both["move"] > settings.weight_jump].sort_values("move", ascending=False, kind="stable")
    return [
        f"bus {row.bus} in {row.location} went from {row.weight_was:.3f} to {row.weight:.3f}"
        for row in jumps.drop_duplicates("location").itertuples()
    ]


def _shares(weights: pd.DataFrame) -> pd.DataFrame:
    sums = weights.groupby(["location", "bus"], observed=True)["weight"].sum().reset_index()
    sums = sums.astype({"location": str, "bus": str})
    return sums.assign(weight=sums["weight"] / sums.groupby("location")["weight"].transform("sum"))
