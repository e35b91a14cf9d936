"""Posted prices that stand far from the others. A real spike does too, so this can only be a warning."""

import pandas as pd

from quality.posted.prices import Series

_FLOOR = 250.0  # $/MWh, of either sign
_LEAST_HOURS, _DAY_RATIO = 6, 5.0  # against the third highest of the location's day
_LEAST_LOCATIONS, _HOUR_RATIO = 3, 10.0  # against the median of the hour
_THIRD_HIGHEST = 0.9  # of 24


def outliers(prices: pd.DataFrame, series: Series) -> list[str] | None:
    """The greatest first. None if no price has enough others to be compared with."""
    size = prices["lmp"].abs()
    by_day = size.groupby([prices["location"], series.days(prices["interval_start"])], observed=True)
    by_hour = size.groupby(prices["interval_start"])
    of_day = by_day.transform("quantile", _THIRD_HIGHEST, "lower").where(by_day.transform("count") >= _LEAST_HOURS)
    of_hour = by_hour.transform("median").where(by_hour.transform("count") >= _LEAST_LOCATIONS)
    if of_day.isna().all() and of_hour.isna().all():
        return None
    in_its_day = size > _DAY_RATIO * of_day
    rows = prices.assign(size=size, in_its_day=in_its_day, usual=of_day.where(in_its_day, of_hour))
    far = rows[(size > _FLOOR) & (in_its_day | (size > _HOUR_RATIO * of_hour))]
    return [
        f"{row.location} is at {row.lmp:,.2f} $/MWh in {series.name(row.interval_start)}, against {row.usual:,.2f} "
        + ("or less in most of its day." if row.in_its_day else "at the median location.")
        for row in far.sort_values("size", ascending=False, kind="stable").itertuples()
    ]
