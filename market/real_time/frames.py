"""What the real-time market takes from the day-ahead one, and what it gives to be checked and published."""

from dataclasses import dataclass

import pandas as pd

from market.results import PricedDay


@dataclass(frozen=True)
class DayAheadPositions:
    """Frames of one published day-ahead revision, by hour. They bear the names of its views, and of `PricedDay`."""

    schedules: pd.DataFrame  # hour, resource, mw, committed
    cleared_bids: pd.DataFrame  # hour, bid, mw
    settlements: pd.DataFrame  # hour, name, kind, participant, mwh; the demand that was served is read from it
    reserve_awards: pd.DataFrame  # hour, resource, product, mw
    ghg_awards: pd.DataFrame  # hour, resource, ghg_area, mw
    transfers: pd.DataFrame  # hour, from_area, to_area, mw
    unscheduled_flows: pd.DataFrame  # hour, source, sink, mw


@dataclass(frozen=True)
class RealTimeDay:
    """A real-time day's results.

    In `five_minute` and `fifteen_minute`, `hour` numbers the intervals or the quarters, and each row is from the run
    in which that period was binding. Their `settlements`, `hourly_totals` and `transfers.revenue` value whole
    schedules, for the audit. What is owed stands in the frames below, and `make_whole` is empty. For the audit too,
    their `schedules` have next_mw and pricing_next_mw, the advisory output in the period after, and may_not_fall.
    """

    five_minute: PricedDay  # also has the day's `notices`, `end_states`, `total_cost` and `stage_seconds`
    fifteen_minute: PricedDay
    schedules: pd.DataFrame  # interval, resource, mw, committed, metered_mw (the base point where there is no meter)
    intervals: pd.DataFrame  # interval, demand_mw, losses_mw, unserved_mw, surplus_mw, ramps_relaxed
    hourly_prices: pd.DataFrame  # by hour, as `PricedDay.prices`
    settlements: pd.DataFrame  # by hour, as `PricedDay.settlements`: the deviations
    hourly_totals: pd.DataFrame  # by hour, as `PricedDay.hourly_totals`, with the means of the MW
    transfers: pd.DataFrame  # interval, from_area, to_area, mw, revenue (on the change from day-ahead)
    # Where ramps were relaxed in any interval: `five_minute` as the first executions had it, whose prices it bears.
    first_executions: PricedDay | None = None
