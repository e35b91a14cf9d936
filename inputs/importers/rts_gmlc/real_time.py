"""Five-minute load and limits: the data's own series where it has them, and else the hourly ones, interpolated."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR
from inputs.importers.rts_gmlc.series import INTERVALS, Series, day_frame
from inputs.importers.writing import by_hour, interpolated
from inputs.spelling import listed

_PARAMETERS = ("MW Load", "PMin MW", "PMax MW")


@dataclass(frozen=True)
class RealTimeSeries:
    """Each is by parameter, then by object."""

    hourly: dict[str, dict[str, Series]]
    measured: dict[str, dict[str, Series]]

    def covers(self, day: date) -> bool:
        return all(pd.Timestamp(day) in one.mw.index.levels[0] for one in self._used(measured=True))

    def check(self, days: list[date]) -> None:
        """Raises InputError for a day with gaps, so that it can be refused before anything is written."""
        for one in {one.path: one for one in self._used(measured=True)}.values():
            for day in days:
                one.on(day)

    def account(self) -> str:
        measured, others = (
            listed(sorted({one.path.name for one in self._used(kind)}), "and", 20) for kind in (True, False)
        )
        sentences = [f"Five-minute values are from {measured}." if measured else "The data has no five-minute series."]
        sentences += [f"Those of {others} are interpolated from the hours." if others else ""]
        return " ".join(filter(None, [*sentences, "All else stays as it was day-ahead."]))

    def frame(self, parameter: str, day: date) -> pd.DataFrame:
        """[interval x object]."""
        hourly, measured = self.hourly.get(parameter, {}), self.measured.get(parameter, {})
        own = day_frame({name: one for name, one in measured.items() if name in hourly}, day, INTERVALS)
        others = day_frame({name: one for name, one in hourly.items() if name not in measured}, day)
        return own.join(interpolated(others).round(4))

    def availability(self, resources: pd.DataFrame, day_ahead: pd.DataFrame, day: date) -> pd.DataFrame:
        """`day_ahead` is that table of the day. A minimum gives way to a lower maximum, as for a fixed output."""
        low, high = (
            by_hour(self.frame(parameter, day), "resource", column, "interval")
            for parameter, column in (("PMin MW", "min_mw"), ("PMax MW", "max_mw"))
        )
        rows = low.astype({"resource": object}).merge(high.astype({"resource": object}), how="right")
        rows = rows[rows["resource"].isin(resources["resource"])]
        rows["min_mw"] = rows["min_mw"].clip(upper=rows["max_mw"])
        # A plant that was off day-ahead for want of water, wind or sun stays off.
        off = day_ahead.loc[day_ahead["commitment"] == "off", ["resource", "hour"]]
        hours = pd.MultiIndex.from_arrays([rows["resource"], (rows["interval"] - 1) // INTERVALS_PER_HOUR + 1])
        return rows[~hours.isin(pd.MultiIndex.from_frame(off))]

    def _used(self, measured: bool) -> list[Series]:
        """The series that give five-minute values: the measured ones, or the hourly ones that stand in."""
        return [
            self.measured[parameter][name] if measured else one
            for parameter in _PARAMETERS
            for name, one in self.hourly.get(parameter, {}).items()
            if (name in self.measured.get(parameter, {})) == measured
        ]
