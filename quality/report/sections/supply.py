"""Who produces what, and the reserves."""

import pandas as pd

from quality.report import figures
from quality.report.blocks import HOURS, MW, PRICE, TEXT, WHOLE, Chart, Figure, Section, Table, table
from quality.report.day import ReviewedDay

# What is too small for a colour of its own is stacked in tiers, by rank.
_TIERS = ((40, "#8d97a5"), (200, "#b1b9c4"), (None, "#d5dae1"))
_NO_PARTICIPANT = "(none named)"


def supply(day: ReviewedDay) -> Section:
    schedules = day.views["schedules"]
    mw = schedules.pivot_table("mw", "resource", "hour", "sum").reindex(columns=day.totals.index)
    rows = day.views["settlements"]
    settled = rows[rows["kind"] == "resource"].groupby("name").agg({"participant": "first", "total": "sum"})
    settled = settled.reindex(mw.index)
    owner = settled["participant"].fillna("").replace("", _NO_PARTICIPANT)

    stacks = {"By resource": _stack(day, mw)}
    if owner.nunique() > 1:
        stacks["By participant"] = _stack(day, mw.groupby(owner).sum())
    note = "Storage that charges is below the axis. Bids, imports and shortfalls make up any gap to the line."
    committed_h = (schedules["committed"] * schedules["hour"].map(day.length_h)).groupby(schedules["resource"]).sum()
    names = _largest_first(mw)
    columns = {
        "Resource": (names, TEXT),
        "Participant": (settled["participant"][names], TEXT),
        "Net MWh": (mw.mul(day.length_h).sum(axis=1)[names], MW),
        "Peak MW": (mw.max(axis=1)[names], MW),
        "Hours committed": (committed_h[names], HOURS),
        "Paid for energy, $": (settled["total"][names], WHOLE),
    }
    chart = Chart("Output by hour", stacks, note, wide=True)
    tables = [table("Resources", columns, wide=True), *_fast_start(day), *_reserves(day)]
    return Section("supply", "Supply", "", (chart, *tables))


def _largest_first(mw: pd.DataFrame) -> pd.Index:
    return mw.abs().sum(axis=1).sort_values(ascending=False, kind="stable").index


def _stack(day: ReviewedDay, mw: pd.DataFrame) -> Figure:
    running = mw.loc[_largest_first(mw)]
    running = running[(running.abs() > 0).any(axis=1)]
    start = len(figures.COLOURS)
    traces = figures.bars(running.iloc[:start], figures.COLOURS)
    for end, colour in _TIERS:
        tier, start = running.iloc[start:end], end or start
        if len(tier):
            name = tier.index[0] if len(tier) == 1 else f"the next {len(tier):,}"
            traces += figures.bars(tier.sum().to_frame(name).T, [colour])
    needed_mw = day.totals["demand_mw"] + day.totals["losses_mw"]
    return figures.by_hour([*traces, figures.line("Fixed demand and losses", needed_mw, figures.INK)], "MW")


def _fast_start(day: ReviewedDay) -> list[Table]:
    marginal = day.views["marginal_offers"].query("kind == 'resource'").rename(columns={"name": "resource"})
    rows = marginal.merge(day.views["fast_start_prices"], on=["hour", "resource"])
    rows = rows.sort_values("price", ascending=False, kind="stable")
    columns = {
        "Resource": (rows["resource"], TEXT),
        "State": (rows["committed"].map({True: "running", False: "idle"}), TEXT),
        "Hour": (rows["hour"], WHOLE),
        "MW in the pricing solve": (rows["mw"], MW),
        "Price, $/MWh": (rows["price"], PRICE),
    }
    note = "An idle unit sets the price without being scheduled or paid for energy."
    return [table("Fast-start units that set a price", columns, note, wide=True)] if len(rows) else []


def _reserves(day: ReviewedDay) -> list[Table]:
    if day.views["reserve_prices"].empty:
        return []
    hourly = day.views["reserve_prices"].groupby(["requirement", "hour"]).first().unstack()
    columns = {
        "Requirement": (hourly.index, TEXT),
        "Mean cleared, MW": (day.daily_mean(hourly["cleared_mw"]), MW),
        "Largest shortfall, MW": (hourly["shortfall_mw"].max(axis=1), MW),
        "Mean price, $/MW": (day.daily_mean(hourly["price"]), PRICE),
        "Highest price, $/MW": (hourly["price"].max(axis=1), PRICE),
    }
    return [table("Reserves", columns, wide=True)]
