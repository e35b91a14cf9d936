"""What moved since the day before, and since the revision before."""

from collections.abc import Mapping

import pandas as pd

from inputs.spelling import listed
from quality.report import figures
from quality.report.blocks import (
    CHANGE,
    HALF_CENT,
    PRICE,
    TEXT,
    WHOLE,
    Chart,
    Section,
    Table,
    counted,
    explanation,
    peaks,
    table,
)
from quality.report.day import ReviewedDay

_MOVERS = 10


def since_day_before(day: ReviewedDay, before: ReviewedDay | None) -> Section:
    anchor, title = "day-before", "Since the day before"
    if before is None:
        return Section(anchor, title, "The day before is not published.")
    lead = f"Against {before.day}, revision {before.record['revision']}, in the same clock hours. "
    blocks = _comparison(day, before, _earlier_prices(day, before))
    return Section(anchor, title, lead + _constraint_changes(day, before), blocks)


def since_revision_before(day: ReviewedDay, before: ReviewedDay | None, files: Mapping[str, str]) -> Section:
    """`files` says of each input file that differs whether it was added, removed or changed."""
    anchor, title = "revision-before", "Since the revision before"
    if before is None:
        return Section(anchor, title, "No earlier revision of this day is published.")
    earlier = _earlier_prices(day, before)
    moved = int(((day.prices["lmp"] - earlier).abs() >= HALF_CENT).sum().sum())
    lead = f"Against revision {before.record['revision']}, {counted(moved, 'price')} of {earlier.size:,} moved "
    lead += "by half a cent or more. "
    lead += _sentence("Inputs that differ", [f"{file} ({how})" for file, how in files.items()]) or "No input differs. "
    return Section(anchor, title, lead + _constraint_changes(day, before), _comparison(day, before, earlier))


def _clock(day: ReviewedDay) -> pd.MultiIndex:
    """Each hour's time on the clock, and whether the day has had that time before."""
    clock_time = day.totals["interval_start"].dt.time
    return pd.MultiIndex.from_arrays([clock_time, clock_time.duplicated()])


def _on_our_clock(day: ReviewedDay, before: ReviewedDay, by_hour: pd.DataFrame) -> pd.DataFrame:
    return by_hour.set_axis(_clock(before), axis=1).reindex(columns=_clock(day)).set_axis(day.totals.index, axis=1)


def _earlier_prices(day: ReviewedDay, before: ReviewedDay) -> pd.DataFrame:
    """The earlier prices of today's locations and hours. NaN where there was none."""
    return _on_our_clock(day, before, before.prices["lmp"].reindex(day.prices["lmp"].index))


def _comparison(day: ReviewedDay, before: ReviewedDay, earlier: pd.DataFrame) -> tuple[Chart | Table, ...]:
    then, now = _on_our_clock(day, before, before.bus_mean("lmp").to_frame().T).iloc[0], day.bus_mean("lmp")
    traces = [figures.line("Before", then, "#8d97a5", "dot"), figures.line("Now", now, figures.COLOURS[0])]
    chart = Chart("Mean bus price", {"": figures.by_hour(traces, "$/MWh")})
    tables = [_side_by_side("The day in figures", "Figure", _figures(before), _figures(day))]
    if len(names := day.aggregates):
        means = (one.daily_mean(one.prices["lmp"].reindex(names)) for one in (before, day))
        tables.append(_side_by_side("Mean hub and zone prices, $/MWh", "Location", *means))
    return (chart, *tables, *_movers(day.prices["lmp"], earlier))


def _figures(day: ReviewedDay) -> pd.Series:
    mwh = day.totals[["demand_mw", "losses_mw", "unserved_mw"]].mul(day.length_h, axis=0).sum()
    return pd.Series(
        {
            "Locations": len(day.location_types),
            **{f"{label}, $/MWh": price for label, price in day.price_figures.items()},
            "Fixed demand, MWh": mwh["demand_mw"],
            "Losses, MWh": mwh["losses_mw"],
            "Unserved, MWh": mwh["unserved_mw"],
            "Total cost, $": day.record["total_cost"],
            "Congestion rent, $": day.totals["congestion_rent"].sum(),
            "Cost of reserves, $": day.totals["reserve_cost"].sum(),
        }
    )


def _side_by_side(title: str, heading: str, then: pd.Series, now: pd.Series) -> Table:
    return table(title, {heading: (now.index, TEXT)} | _change(then, now))


def _change(then: pd.Series, now: pd.Series) -> dict[str, tuple[pd.Series, str]]:
    return {"Before": (then, PRICE), "Now": (now, PRICE), "Change": (now - then, CHANGE)}


def _movers(lmp: pd.DataFrame, earlier: pd.DataFrame) -> list[Table]:
    size = (lmp - earlier).abs()
    rows, hours = peaks(size.where(size >= HALF_CENT), _MOVERS)
    then, now = (pd.Series(grid.to_numpy()[rows, hours]) for grid in (earlier, lmp))
    columns = {"Location": (lmp.index[rows], TEXT), "Hour": (pd.Index(hours + 1), WHOLE)} | _change(then, now)
    links = map(explanation, lmp.index[rows], hours + 1)
    return [table("Largest moves, $/MWh", columns, links=links)] if len(rows) else []


def _constraint_changes(day: ReviewedDay, before: ReviewedDay) -> str:
    now, then = (
        one.binding.groupby("label")["shadow_price"].sum().sort_values(ascending=False).index for one in (day, before)
    )
    new, gone = list(now.difference(then, sort=False)), list(then.difference(now, sort=False))
    return (_sentence("Newly binding", new) + _sentence("No longer binding", gone)).strip()


def _sentence(opening: str, names: list[str]) -> str:
    return f"{opening}: {listed(names, 'and', most=8)}. " if names else ""
