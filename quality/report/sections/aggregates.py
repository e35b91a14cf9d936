"""Hub and zone prices by hour, with their components."""

import pandas as pd

from quality.report import figures
from quality.report.blocks import MOST_ROWS, PRICE, TEXT, Chart, Figure, Section, Table, explanation, table
from quality.report.day import ReviewedDay

_COLOURS = {"energy": "#b9c6dc", "congestion": "#e8743b", "loss": "#19a0a0", "ghg": "#945ecf"}
_ALL_BUSES = "Mean of all buses"


def aggregates(day: ReviewedDay) -> Section:
    names = day.aggregates[:MOST_ROWS]
    means = {part: day.bus_mean(part).to_frame(_ALL_BUSES).T for part in day.prices}
    prices = {part: pd.concat([grid.loc[names], means[part]]) for part, grid in day.prices.items()}
    drawn = prices["lmp"].iloc[: min(len(names), len(figures.COLOURS))]
    traces = [
        figures.line(name, drawn.iloc[row], figures.COLOURS[row]) | {"meta": _explains(day, name)}
        for row, name in enumerate(drawn.index)
    ]
    traces.append(figures.line(_ALL_BUSES, prices["lmp"].iloc[-1], figures.INK, "dot"))
    cut = f"The first {len(drawn)} of {len(day.aggregates):,}." if len(day.aggregates) > len(drawn) else ""
    parts = {name: _components(day, prices, row) for row, name in enumerate(prices["lmp"].index)}
    blocks = (Chart("Price by hour", {"": figures.by_hour(traces, "$/MWh")}, cut), Chart("Components", parts))
    if names.empty:
        return Section("hubs", "Hubs and zones", "This market has none, so the mean of all buses stands in.", blocks)
    return Section("hubs", "Hubs and zones", "", (*blocks, _means(day)))


def _components(day: ReviewedDay, prices: dict[str, pd.DataFrame], row: int) -> Figure:
    stack = pd.DataFrame({label: prices[part].iloc[row] for part, label in day.components.items()}).T
    traces = figures.bars(stack, (_COLOURS[part] for part in day.components))
    price = figures.line("Price", prices["lmp"].iloc[row], figures.INK)
    return figures.by_hour([*traces, price | {"meta": _explains(day, prices["lmp"].index[row])}], "$/MWh")


def _explains(day: ReviewedDay, name: str) -> dict[str, int]:
    """The location whose price a click on a line explains."""
    locations = day.prices["lmp"].index
    return {"location": int(locations.get_loc(name))} if name in locations else {}


def _means(day: ReviewedDay) -> Table:
    names = day.aggregates
    lmp = day.prices["lmp"].loc[names]
    columns = {
        "Location": (names, TEXT),
        "Type": (day.location_types[names], TEXT),
        "Mean price": (day.daily_mean(lmp), PRICE),
        **{label: (day.daily_mean(day.prices[part].loc[names]), PRICE) for part, label in day.components.items()},
        "Lowest": (lmp.min(axis=1), PRICE),
        "Highest": (lmp.max(axis=1), PRICE),
    }
    return table("Over the day, $/MWh", columns, wide=True, links=map(explanation, names))
