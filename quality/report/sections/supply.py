"""Who produces what, and the reserves."""

import re
from collections.abc import Mapping

import pandas as pd

from quality.report import figures
from quality.report.blocks import HOURS, MW, PRICE, TEXT, WHOLE, Chart, Figure, Section, Table, explanation, table
from quality.report.day import ReviewedDay

# What is too small for a colour of its own is stacked in tiers, by rank.
_TIERS = ((40, "#8d97a5"), (200, "#b1b9c4"), (None, "#d5dae1"))
_NONE_NAMED = "(none named)"
# A fuel whose name holds one of these words has the colour that readers expect.
_FUEL_COLOURS = {
    "nuclear": "#a463f2",
    "coal": "#5c5650",
    "gas|^ng$": "#ff725c",
    "oil": "#9c6b4e",
    "hydro|water": "#4269d0",
    "wind": "#6cc5b0",
    "solar|sun": "#efb118",
    "storage|batter": "#ff8ab7",
    "bio|wood": "#3ca951",
}


def supply(day: ReviewedDay) -> Section:
    schedules = day.views["schedules"]
    mw = schedules.pivot_table("mw", "resource", "hour", "sum").reindex(columns=day.totals.index)
    rows = day.views["settlements"]
    settled = rows[rows["kind"] == "resource"].groupby("name").agg({"participant": "first", "total": "sum"})
    settled = settled.reindex(mw.index)
    owner = settled["participant"].fillna("").replace("", _NONE_NAMED)

    fuel = day.views["locations"].set_index("location")["fuel"].reindex(mw.index).astype(object)
    stacks = {"By fuel": _stack(day, mw.groupby(_one_spelling(fuel)).sum(), _FUEL_COLOURS)} if fuel.any() else {}
    stacks["By resource"] = _stack(day, mw)
    if owner.nunique() > 1:
        stacks["By participant"] = _stack(day, mw.groupby(owner).sum())
    note = "Storage that charges is below the axis. "
    note += "Bids, imports and shortfalls make up any gap to the line, which is fixed demand and losses."
    committed_h = (schedules["committed"] * schedules["hour"].map(day.length_h)).groupby(schedules["resource"]).sum()
    names = _largest_first(mw)
    columns = {
        "Resource": (names, TEXT),
        "Participant": (settled["participant"][names], TEXT),
        **({"Fuel": (fuel[names], TEXT)} if fuel.any() else {}),
        "Net MWh": (mw.mul(day.length_h).sum(axis=1)[names], MW),
        "Peak MW": (mw.max(axis=1)[names], MW),
        "Hours committed": (committed_h[names], HOURS),
        "Paid for energy, $": (settled["total"][names], WHOLE),
    }
    chart = Chart("Output by hour", stacks, note, wide=True)
    tables = [table("Resources", columns, wide=True, links=map(explanation, names)), *_fast_start(day), *_reserves(day)]
    return Section("supply", "Supply", "", (chart, *tables))


def _largest_first(mw: pd.DataFrame) -> pd.Index:
    return mw.abs().sum(axis=1).sort_values(ascending=False, kind="stable").index


def _one_spelling(fuel: pd.Series) -> pd.Series:
    """Gas and GAS are one fuel."""
    named = fuel.fillna(_NONE_NAMED)
    return named.groupby(named.str.casefold()).transform("first")


def _colours(names: pd.Index, usual: Mapping[str, str]) -> list[str]:
    """Each name's usual colour unless that is taken, or else a spare one."""
    chosen: list[str] = []
    for name in names:
        fitting = (colour for words, colour in usual.items() if re.search(words, name.casefold()))
        chosen.append(next((colour for colour in fitting if colour not in chosen), ""))
    spare = (colour for colour in figures.COLOURS if colour not in chosen)
    return [colour or next(spare) for colour in chosen]


def _stack(day: ReviewedDay, mw: pd.DataFrame, usual_colours: Mapping[str, str] | None = None) -> Figure:
    running = mw.loc[_largest_first(mw)]
    running = running[(running.abs() > 0).any(axis=1)]
    start = len(figures.COLOURS)
    traces = figures.bars(running.iloc[:start], _colours(running.index[:start], usual_colours or {}))
    for end, colour in _TIERS:
        tier, start = running.iloc[start:end], end or start
        if len(tier):
            name = tier.index[0] if len(tier) == 1 else f"the next {len(tier):,}"
            traces += figures.bars(tier.sum().to_frame(name).T, [colour])
    needed_mw = day.totals["demand_mw"] + day.totals["losses_mw"]
    return figures.by_hour([*traces, figures.line("Demand and losses", needed_mw, figures.INK)], "MW")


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
