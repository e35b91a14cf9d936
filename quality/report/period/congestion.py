"""Congestion through the period: its trend, the constraints that cost most, and where it falls."""

import numpy as np
import pandas as pd

from quality.report import figures, scales
from quality.report.blocks import HOURS, MW, PRICE, TEXT, WHOLE, Block, Chart, Section, Table, counted, table
from quality.report.period.model import ReviewedPeriod
from quality.report.period.prices import trend

_MOST_DRAWN = 20
_MOST_LOCATIONS = 25


def congestion(period: ReviewedPeriod, rent: pd.Series | None = None) -> Section:
    """`rent` is by day. Posted prices do not tell it."""
    size = period.by_step["congestion_size"]
    if size.isna().all():
        return Section("congestion", "Congestion", "These prices have no congestion component.")
    line = figures.over_time([trend(period, "Congestion", size, "#e8743b")], "$/MWh")
    note = f"Its mean over all {period.everywhere}, whatever its sign."
    blocks: list[Block] = [Chart("Size of the congestion component", {"": line}, note, wide=rent is None)]
    if rent is not None:
        bars = {"type": "bar", "name": "Rent", "x": rent.index.strftime("%Y-%m-%d").tolist()}
        bars |= {"y": figures.numbers(rent.to_numpy(float)), "marker": {"color": "#e8743b"}}
        blocks.append(Chart("Congestion rent by day", {"": figures.over_time([bars], "$")}))
    return Section("congestion", "Congestion", "", (*blocks, *_most_congested(period)))


def _most_congested(period: ReviewedPeriod) -> list[Table]:
    rows = period.locations.query("congestion_size > 0 and location_type != 'resource'")
    rows = rows.nlargest(_MOST_LOCATIONS, "congestion_size")
    columns = {
        "Location": (rows["location"], TEXT),
        "Size of congestion": (rows["congestion_size"], PRICE),
        "Mean congestion": (rows["congestion"], PRICE),
        "Mean price": (rows["lmp"], PRICE),
        "Lowest": (rows["lowest"], PRICE),
        "Highest": (rows["highest"], PRICE),
    }
    return [table("The most congested locations, $/MWh", columns, wide=True)] if len(rows) else []


def constraints(daily: pd.DataFrame, days: pd.DatetimeIndex) -> Section:
    """`daily` has operating_day, constraint_name, contingency, hours, cost, shadow_price and violation_mw."""
    title = "Costliest constraints"
    if daily.empty:
        return Section("constraints", title, "No constraint binds.")
    case = daily["contingency"].astype(object).fillna("")
    daily = daily.assign(label=daily["constraint_name"] + (" after " + case).where(case != "", ""))
    limits = daily.groupby("label")
    ranked = limits["cost"].sum().sort_values(ascending=False, kind="stable")
    columns = {
        "Constraint": (limits["constraint_name"].first()[ranked.index], TEXT),
        "Contingency": (limits["contingency"].first()[ranked.index], TEXT),
        "Cost, $": (ranked, WHOLE),
        "Days": (limits.size()[ranked.index], WHOLE),
        "Hours": (limits["hours"].sum()[ranked.index], HOURS),
        "Highest shadow price": (limits["shadow_price"].max()[ranked.index], PRICE),
        "Largest violation, MW": (limits["violation_mw"].max()[ranked.index], MW),
    }
    drawn = ranked.index[:_MOST_DRAWN]
    values = daily.pivot_table("cost", "label", "operating_day", "sum").reindex(index=drawn, columns=days).to_numpy()
    rows = [figures.label(name) for name in drawn]
    colours = scales.scale(scales.RISING[1:], 0, float(values[np.isfinite(values)].max(initial=1.0)))
    figure = figures.heat_map(values, rows, np.broadcast_to(np.array(rows)[:, None], values.shape), colours)
    trace = figure["data"][0]
    trace |= {"x": days.strftime("%Y-%m-%d").tolist(), "hovertemplate": "%{text}<br>%{x}: %{z:,.0f} $<extra></extra>"}
    trace["colorbar"]["title"]["text"] = "$"
    figure["layout"]["xaxis"] = figures.time_axis(trace["x"])
    lead = f"{counted(len(ranked), 'limit')}. A limit's cost is its shadow price times its MW, summed over the hours."
    cut = f"The {len(drawn)} costliest." if len(ranked) > len(drawn) else ""
    blocks = Chart("Cost by day", {"": figure}, cut, wide=True), table("Over the period", columns, wide=True)
    return Section("constraints", title, lead, blocks)
