"""One real-time day's inputs, merged and validated."""

from dataclasses import dataclass

import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR
from inputs.day import DayInputs

__all__ = ["INTERVALS_PER_HOUR", "INTERVALS_PER_QUARTER", "RealTimeInputs"]

INTERVALS_PER_QUARTER = 3


@dataclass(frozen=True)
class RealTimeInputs:
    """In every frame but those of `day_ahead`, the `hour` column numbers the five-minute intervals from 1."""

    # The real-time rows over the day-ahead ones, with the history in which the day begins. `bids` still has the
    # day-ahead rows that the real-time folder does not replace, virtual ones too.
    tables: DayInputs
    day_ahead: DayInputs  # by hour, as the day-ahead market read them
    meters: pd.DataFrame  # hour, resource, mw; only where there is a reading
    loop_flows: pd.DataFrame  # hour, source, sink, mw; only where a current flow is given
    mirrors: pd.DataFrame  # bid, area
    measured_flows: pd.DataFrame  # hour, branch, measured_mw; only where a controlled branch is measured
    given_bids: pd.DataFrame  # hour, bid: where the rows of `tables.bids` are from the real-time folder
    given_commitments: pd.DataFrame  # hour, resource: where `commitment` is from the real-time folder
    follows_real_time: bool = False  # the history is the real-time day before's, so ramps hold into interval 1
