"""The time grid that inputs, model, audit and publication share."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import numpy.typing as npt
import pandas as pd

from inputs.clock import interval_starts

_EVERY = slice(None)


def period_of(table: pd.DataFrame) -> np.ndarray:
    """The period of each row, counted from 0."""
    return table["hour"].to_numpy(int) - 1


@dataclass(frozen=True, eq=False)
class Periods:
    """Consecutive periods with no gap between them. The `hour` column of a table numbers them from 1."""

    starts: pd.DatetimeIndex  # in the market's time zone
    length_h: np.ndarray  # floats, by period
    is_binding: np.ndarray  # flags, by period; the others are a look-ahead, which is solved but not settled

    @classmethod
    def hours_of(cls, day: date, time_zone: str) -> "Periods":
        """The 23, 24 or 25 hours of an operating day, all binding."""
        starts = interval_starts(day, time_zone)
        return cls(starts, np.ones(len(starts)), np.ones(len(starts), bool))

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def offset_h(self) -> np.ndarray:
        """Hours that pass from the first start to each period's start, whatever the clocks do."""
        return ((self.starts - self.starts[0]) / pd.Timedelta(hours=1)).to_numpy()

    def integrate(self, rate: npt.ArrayLike, period: np.ndarray | slice = _EVERY) -> np.ndarray:
        """MW to MWh, $/h to $, and $/MWh to the cost of holding one MW. By default the last axis is the period."""
        return np.multiply(rate, self.length_h[period])

    def per_hour(self, amount: npt.ArrayLike, period: np.ndarray | slice = _EVERY) -> np.ndarray:
        """The reverse, which turns a dual into $/MWh."""
        return np.divide(amount, self.length_h[period])

    def looking_ahead(self, hours: int) -> "Periods":
        """These periods, and then so many whole hours that are not binding."""
        end = self.starts[-1] + pd.Timedelta(hours=self.length_h[-1])
        starts = self.starts.append(pd.date_range(end, periods=hours, freq="h"))
        return Periods(starts, np.r_[self.length_h, np.ones(hours)], np.r_[self.is_binding, np.zeros(hours, bool)])

    def during(self, first: int, stop: int) -> "Periods":
        return Periods(self.starts[first:stop], self.length_h[first:stop], self.is_binding[first:stop])

    def joined(self, parts: int) -> "Periods":
        """The same span of time, with each `parts` periods as one."""
        return Periods(self.starts[::parts], self.length_h.reshape(-1, parts).sum(axis=1), self.is_binding[::parts])

    def split(self, parts: int) -> "Periods":
        """The same span of time, with each period cut into `parts` equal ones."""
        if parts < 1:
            raise ValueError(f"A period cannot be split into {parts} parts.")
        length_h = np.repeat(self.length_h / parts, parts)
        earlier_parts = np.tile(np.arange(parts), len(self))
        delay = pd.to_timedelta(earlier_parts * length_h, unit="h").round("us")
        return Periods(self.starts.repeat(parts) + delay, length_h, np.repeat(self.is_binding, parts))
