"""Prices through the period: their trend, any one location, and those that stand out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from quality.report import figures, scales
from quality.report.blocks import CHANGE, PRICE, TEXT, Chart, Figure, Section, Widget, explanation, shown, table
from quality.report.packing import packed
from quality.report.period.model import ReviewedPeriod


def key_figures(period: ReviewedPeriod) -> list[tuple[str, str, str]]:
    prices = {
        "Mean bus price" if period.everywhere == "buses" else "Mean price": period.overall["lmp"],
        "Lowest price": period.hours["lowest"].min(),
        "Highest price": period.hours["highest"].max(),
    }
    return [(label, shown(price, PRICE), "$/MWh") for label, price in prices.items()]


def trend(period: ReviewedPeriod, name: object, values: pd.Series, colour: str, dash: str = "solid") -> figures.Trace:
    """A line through the steps. A day is a dot too, or one between two gaps would not show."""
    style = {"color": colour, "width": 2, "dash": dash, "shape": "hvh" if period.is_hourly else "linear"}
    has_dots = not period.is_hourly or len(values) < 3
    drawn = {"x": period.times.tolist(), "y": figures.numbers(values.to_numpy(float)), "marker": {"size": 5}}
    return {"name": figures.label(name), "mode": "lines+markers" if has_dots else "lines", "line": style, **drawn}


def prices(period: ReviewedPeriod) -> Section:
    steps, mean_name = period.by_step, f"Mean of all {period.everywhere}"
    mean = trend(period, mean_name, steps["lmp"], figures.INK)
    band = {
        "type": "bar",
        "name": "5th to 95th percentile",
        "x": mean["x"],
        "base": figures.numbers(steps["low"].to_numpy(float)),
        "y": figures.numbers((steps["high"] - steps["low"]).to_numpy(float)),
        "hovertext": [
            f"{shown(low, PRICE)} to {shown(high, PRICE)}" for low, high in steps[["low", "high"]].to_numpy()
        ],
        "hovertemplate": "%{hovertext}",
        "marker": {"color": "#d5def5"},
    }
    choices = {f"All {period.everywhere}": figures.over_time([band, mean], "$/MWh")}
    lmp = period.by_location("lmp")
    types = period.locations.set_index("location")["location_type"][lmp.index]
    if len(listed := lmp[types.isin(["hub", "zone"])].head(len(figures.COLOURS))):
        lines = (trend(period, name, listed.loc[name], figures.COLOURS[row]) for row, name in enumerate(listed.index))
        choices["Hubs and zones"] = figures.over_time(list(lines), "$/MWh")
    note = f"The percentiles are taken over the {period.everywhere} in each hour"
    note += "." if period.is_hourly else ", and averaged over the day."
    chart = Chart(f"Price by {'hour' if period.is_hourly else 'day'}", choices, note)

    congestion = {"type": "bar", "name": "Congestion", "x": mean["x"], "marker": {"color": "#e8743b"}}
    own = trend(period, "Price", steps["lmp"], figures.COLOURS[0])
    traces = [congestion, own, trend(period, mean_name, steps["lmp"], figures.INK, "dot")]
    cut = f"It has the {len(lmp):,} most congested of {len(period.locations):,} locations."
    finder = {
        "names": lmp.index.tolist(),
        "types": types.tolist(),
        "lmp": packed(lmp, 2),
        "congestion": packed(period.by_location("congestion"), 2),
        "figure": figures.over_time(traces, "$/MWh"),
        "note": cut if len(lmp) < len(period.locations) else "",
    }
    by_hour = Chart(f"{mean_name}, by day and hour", {"": _day_by_hour(period)})
    charts = (chart, by_hour) if period.hours["operating_day"].nunique() > 1 else (replace(chart, wide=True),)
    return Section("prices", "Prices", "", (*charts, Widget("finder", finder)))


def _day_by_hour(period: ReviewedPeriod) -> Figure:
    starts = period.hours["hour_start"]
    hour = (starts - starts.dt.normalize()) // pd.Timedelta(hours=1) + 1
    grid = period.means(period.hours["operating_day"].astype(str) + " " + hour.astype(str))["lmp"]
    grid = grid.set_axis(grid.index.str.split(" ", expand=True)).unstack().rename(columns=int)
    values = grid.reindex(columns=range(1, max(24, *grid.columns) + 1)).to_numpy(float)
    days = np.broadcast_to(grid.index.to_numpy()[:, None], values.shape)
    figure = figures.heat_map(values, grid.index.tolist(), days, scales.price_scale(values), most_labels=16)
    figure["layout"]["height"] = 380
    return figure


def outliers(period: ReviewedPeriod) -> Section:
    rows = period.outliers
    if rows.empty:
        return Section("outliers", "Outliers", "Every location has one price throughout.")
    columns = {
        "Location": (rows["location"], TEXT),
        "From": (rows["interval_start"].dt.strftime("%Y-%m-%d %H:%M"), TEXT),
        "Price": (rows["lmp"], PRICE),
        "Its median": (rows["usual"], PRICE),
        "Difference": (rows["lmp"] - rows["usual"], CHANGE),
        **{part.title(): (rows[part], PRICE) for part in ("energy", "congestion", "loss")},
    }
    pages = [period.link(day) for day in rows["operating_day"].dt.date]
    places = map(explanation, rows["location"], rows["period"].fillna(0).astype(int))
    links = (page and page + place for page, place in zip(pages, places, strict=True))
    lead = "The prices furthest from their location's median. Each hour gives one at most, and each day only a few."
    return Section("outliers", "Outliers", lead, (table("Prices, $/MWh", columns, wide=True, links=links),))
