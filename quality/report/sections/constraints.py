"""The binding constraints: when each binds, and how hard."""

import numpy as np
import pandas as pd

from quality.report import figures
from quality.report.blocks import MW, PRICE, TEXT, WHOLE, Chart, Section, counted, table
from quality.report.day import ReviewedDay

_MOST_DRAWN = 30
_TITLE = "Binding constraints"


def constraints(day: ReviewedDay) -> Section:
    if day.binding.empty:
        return Section("constraints", _TITLE, "No constraint binds.")
    ranked = (
        day.binding.groupby("label")
        .agg(
            name=("constraint_name", "first"),
            contingency=("contingency", "first"),
            hours=("hour", "nunique"),
            limit_mw=("limit_mw", "min"),
            violation_mw=("violation_mw", "max"),
            highest=("shadow_price", "max"),
            summed=("shadow_price", "sum"),
        )
        .sort_values(["summed", "label"], ascending=[False, True])
    )
    exceeded = int((ranked["violation_mw"] > 0).sum())
    lead = f"{counted(len(ranked), 'limit')} in {counted(day.binding['hour'].nunique(), 'hour')}"
    lead += f", {exceeded:,} of them exceeded at the shortage cost." if exceeded else ". None is exceeded."
    columns = {
        "Constraint": (ranked["name"], TEXT),
        "Contingency": (ranked["contingency"], TEXT),
        "Hours": (ranked["hours"], WHOLE),
        "Tightest limit, MW": (ranked["limit_mw"], MW),
        "Largest violation, MW": (ranked["violation_mw"], MW),
        "Highest shadow price": (ranked["highest"], PRICE),
        "Sum of shadow prices": (ranked["summed"], PRICE),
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
    figure = figures.heat_map(values, rows, cells, figures.RISING[1:], span)
    return Chart("Shadow price by hour", {"": figure}, cut, wide=True)
