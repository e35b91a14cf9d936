"""Warnings that compare a day with the days published before it."""

from dataclasses import dataclass, field

import pandas as pd

from inputs.settings import Settings


@dataclass(frozen=True)
class Recent:
    """What was published for the days before. Both frames are empty on a market's first day."""

    prices: pd.DataFrame = field(default_factory=pd.DataFrame)  # operating_day, location, lmp: hubs and zones
    weights: pd.DataFrame = field(default_factory=pd.DataFrame)  # operating_day, location, bus, weight


def price_spikes(prices: pd.DataFrame, recent: pd.DataFrame, settings: Settings) -> list[str]:
    """Prices, of either sign, beyond both the floor and a multiple of the location's usual daily peak."""
    if recent.empty:
        return []
    peaks = recent["lmp"].abs().groupby([recent["location"].astype(str), recent["operating_day"]]).max()
    usual = peaks.groupby(level=0).median()  # a median, so that yesterday's spike does not hide today's
    today = prices[prices["location"].isin(usual.index)].astype({"location": str})
    today = today.assign(usual=today["location"].map(usual), size=today["lmp"].abs())
    spikes = today[(today["size"] > settings.spike_floor) & (today["size"] > settings.spike_ratio * today["usual"])]
    worst = spikes.sort_values("size", ascending=False, kind="stable").drop_duplicates("location")
    return [
        f"{row.location} reaches {row.lmp:,.2f} $/MWh in hour {row.hour}, against a usual peak of {row.usual:,.2f}"
        for row in worst.itertuples()
    ]


def weight_jumps(weights: pd.DataFrame, recent: pd.DataFrame, settings: Settings) -> list[str]:
    """Buses whose mean weight moved too far since the latest day. A bus that joins or leaves moves from or to 0."""
    if recent.empty or weights.empty:
        return []
    earlier = recent[recent["operating_day"] == recent["operating_day"].max()]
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
