"""Every location in every hour: a heat map, and the extremes."""

import numpy as np
import pandas as pd

from quality.report import figures, scales
from quality.report.blocks import PRICE, TEXT, WHOLE, Chart, Figure, Section, Table, counted, explanation, peaks, table
from quality.report.day import ReviewedDay

MOST_BANDS = 190  # three pixels each

_EXTREMES = 8


def locations(day: ReviewedDay) -> Section:
    # Energy is the same over a whole area, so its map would show nothing that the price's does not.
    shown = {"lmp": "Price"} | {part: label for part, label in day.components.items() if part != "energy"}
    maps = {label: _heat_map(day, part) for part, label in shown.items()}
    count = len(day.location_types)
    note = "Rows run from the highest daily mean to the lowest. "
    if count > MOST_BANDS:
        note += (
            f"Each stands for up to {-(-count // MOST_BANDS):,} locations, and a cell shows the one that is furthest "
            "from that hour's median, so no spike is averaged away. "
        )
    note += f"The colours stop short of the highest and lowest {scales.CLIPPED_PERCENT}% of the cells."
    lead = f"{counted(count, 'location')} in {day.length_h.sum():g} hours. Click a price to have it explained."
    chart = Chart("Location by hour", maps, note, wide=True)
    extremes = _extremes(day, "Highest", 1), _extremes(day, "Lowest", -1)
    return Section("locations", "All locations", lead, (chart, *extremes))


def _bands(grid: pd.DataFrame, daily_mean: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The row of `grid` that each [band x hour] shows, and the first row of each band. Bands fall in daily mean."""
    order = np.argsort(-daily_mean.round(6).to_numpy(), kind="stable")
    # A missing price is what a reviewer most needs to see.
    distance = (grid - grid.median()).abs().fillna(np.inf).to_numpy()
    groups = np.array_split(order, min(len(order), MOST_BANDS))
    return np.array([rows[distance[rows].argmax(axis=0)] for rows in groups]), np.array([rows[0] for rows in groups])


def _heat_map(day: ReviewedDay, part: str) -> Figure:
    grid = day.prices[part]
    picked, first = _bands(grid, day.daily_mean(grid))
    values = np.take_along_axis(grid.to_numpy(), picked, axis=0)
    names = np.vectorize(figures.label, otypes=[object])(grid.index.to_numpy()[picked])
    colours = scales.price_scale(values) if part == "lmp" else scales.component_scale(values)
    figure = figures.heat_map(values, [figures.label(name) for name in grid.index[first]], names, colours)
    figure["data"][0]["customdata"] = picked.tolist()  # the location that a click explains
    return figure


def _extremes(day: ReviewedDay, word: str, sign: int) -> Table:
    rows, hours = peaks(sign * day.prices["lmp"], _EXTREMES)
    parts = {"lmp": "Price"} | day.components
    columns = {
        "Location": (day.prices["lmp"].index[rows], TEXT),
        "Hour": (pd.Index(hours + 1), WHOLE),
        **{label: (pd.Index(day.prices[part].to_numpy()[rows, hours]), PRICE) for part, label in parts.items()},
    }
    return table(f"{word} prices, $/MWh", columns, links=map(explanation, day.prices["lmp"].index[rows], hours + 1))
