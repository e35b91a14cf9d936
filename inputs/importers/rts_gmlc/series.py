"""The hourly and five-minute time series that the pointer file names."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR
from inputs.errors import Fault, InputError
from inputs.importers.rts_gmlc.source import SourceTable, damaged, find, read_table

HOURS = 24  # the data keeps standard time all year
INTERVALS = HOURS * INTERVALS_PER_HOUR


@dataclass(frozen=True)
class Series:
    """One object's values in MW, by day and period."""

    path: Path
    mw: pd.Series
    periods: int = HOURS  # in a day

    def days(self) -> list[date]:
        return [stamp.date() for stamp in self.mw.index.unique(0)]

    def on(self, day: date) -> pd.Series:
        try:
            values = self.mw.loc[pd.Timestamp(day)]
        except (KeyError, ValueError):
            days = self.days()
            problem = f"There is no data for {day}: the file runs from {days[0]} to {days[-1]}."
            raise InputError(Fault(str(self.path), problem, "Choose other days with --day and --to.")) from None
        if list(values.index) != list(range(1, self.periods + 1)):
            raise damaged(self.path, f"{day} does not have each of the periods 1 to {self.periods} once.")
        return values


def read_series(folder: Path, columns: dict[str, str], real_time: bool = False) -> dict[str, dict[str, Series]]:
    """Series by parameter, then by object. `columns` renames objects whose column bears another name.

    A real-time file that is not there is passed over: many copies of the data leave those large files out.
    """
    pointers = read_table(folder, "timeseries_pointers.csv")
    pointers = pointers.where(pointers.text("Simulation") == ("REAL_TIME" if real_time else "DAY_AHEAD"))
    named = pd.DataFrame({name: pointers.text(name) for name in ("Object", "Parameter", "Data File")})
    series: dict[str, dict[str, Series]] = {}
    for file, rows in named.groupby("Data File"):
        if real_time and not find(folder, str(file)).exists():
            continue
        table, periods = read_table(folder, str(file)), INTERVALS if real_time else HOURS
        names = rows["Object"].replace(columns)
        values = _values(table, list(names.unique()), periods)
        for name, parameter in zip(names, rows["Parameter"], strict=True):
            series.setdefault(parameter, {})[name] = Series(table.path, values[name], periods)
    return series


def day_frame(series: dict[str, Series], day: date, periods: int = HOURS) -> pd.DataFrame:
    """[period x object]."""
    return pd.DataFrame({name: one.on(day) for name, one in series.items()}, index=range(1, periods + 1))


def _values(table: SourceTable, names: list[str], periods: int) -> pd.DataFrame:
    """A file has a row a period and a column an object, or else a row a day and a column a period."""
    if table.cells.empty:
        raise damaged(table.path, "The file has no rows.")
    dates = table.text("Year") + "-" + table.text("Month") + "-" + table.text("Day")
    days = pd.to_datetime(dates, errors="coerce", format="%Y-%m-%d")
    table.refuse(days.isna(), "Day", "makes no date with its year and month")
    if "Period" in table.cells:
        values = pd.DataFrame({name: table.number(name) for name in names})
        return values.set_axis(pd.MultiIndex.from_arrays([days, table.number("Period")])).sort_index()
    wide = pd.DataFrame({period: table.number(str(period)) for period in range(1, periods + 1)}).set_axis(days)
    return pd.DataFrame(dict.fromkeys(names, wide.stack())).sort_index()
