"""The binding constraints: when each binds, and how hard."""

import numpy as np
import pandas as pd

from quality.report import figures, scales
from quality.report.blocks import HOURS, MW, PRICE, TEXT, Chart, Section, counted, table
from quality.report.day import ReviewedDay

_MOST_DRAWN = 30
_TITLE = "Binding constraints"


def constraints(day: ReviewedDay) -> Section:
    if day.binding.empty:
        return Section("constraints", _TITLE, "No constraint binds.")
    limits = day.binding.eval("price_h = shadow_price * length_h").groupby("label")
    ranked = limits["price_h"].sum().sort_values(ascending=False, kind="stable")
    highest = limits[["violation_mw", "shadow_price"]].max().loc[ranked.index]
    exceeded = int((highest["violation_mw"] > 0).sum())
    lead = f"{counted(len(ranked), 'limit')} in {counted(day.length_h[day.binding['hour'].unique()].sum(), 'hour')}"
    lead += f", {exceeded:,} of them exceeded at the shortage cost." if exceeded else ". None is exceeded."
    columns = {
        "Constraint": (limits["constraint_name"].first()[ranked.index], TEXT),
        "Contingency": (limits["contingency"].first()[ranked.index], TEXT),
        "Hours": (limits["length_h"].sum()[ranked.index], HOURS),
        "Tightest limit, MW": (limits["limit_mw"].min()[ranked.index], MW),
        "Largest violation, MW": (highest["violation_mw"], MW),
        "Highest shadow price": (highest["shadow_price"], PRICE),
        "Sum of shadow prices": (ranked, PRICE),
    }
    blocks = (_shadow_prices(day, ranked.index), table("Over the day", columns, wide=True))
    return Section("constraints", _TITLE, lead, blocks)


def _shadow_prices(day: ReviewedDay, ranked: pd.Index) -> Chart:
    hourly = day.binding.groupby(["label", "hour"])["shadow_price"].sum().unstack()
    values = hourly.reindex(index=ranked[:_MOST_DRAWN], columns=day.totals.index).to_numpy(float)
    rows = [figures.label(name) for name in ranked[:_MOST_DRAWN]]
    cells = np.broadcast_to(np.array(rows)[:, None], values.shape)
    span = (0.0, float(values[np.isfinite(values)].max(initial=1.0)))
    cut = f"The {len(rows)} with the largest sums." if len(ranked) > len(rows) else ""
    figure = figures.heat_map(values, rows, cells, scales.scale(scales.RISING[1:], *span))
    if day.is_real_time:
        figure["layout"]["xaxis"] = {"title": {"text": "Interval"}, "dtick": 24, "showgrid": False, "automargin": True}
        figure["data"][0]["hovertemplate"] = figure["data"][0]["hovertemplate"].replace("hour", "interval")
    return Chart(f"Shadow price by {'interval' if day.is_real_time else 'hour'}", {"": figure}, cut, wide=True)
