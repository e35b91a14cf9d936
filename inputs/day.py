"""One operating day's inputs, merged and validated."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from inputs.aliases import NO_ALIASES, Aliases
from inputs.periods import Periods
from inputs.settings import Settings
from inputs.suites import Suite
from inputs.tables.merge import group_numbers
from inputs.tables.schemas import TABLES


@dataclass(frozen=True)
class DayInputs:
    """Every table of the market folder as it holds on one day.

    Each frame has all the columns of its schema, also when it is empty, and `file` and `row` for messages. Daily
    rows have replaced standing ones, and defaults are filled. A table that allows `hour` has it (from 1) in every
    row: hourless rows are repeated for the hours in which they hold. Rows are sorted by key, hour and step, so the
    order in the files leaves no trace.

    Names and keywords are `str`, with "" for none. Flags are `bool`. Numbers are floats: a limit that was not
    given (ramps, start-up and shut-down MW, a constraint's bounds) is infinite, and any other gap is NaN.
    """

    day: date
    settings: Settings
    periods: Periods  # as read, the day's hours
    network_path: Path
    file_hashes: dict[str, str]  # SHA-256 by path within the market folder, of every file read
    notes: tuple[str, ...]  # harmless oddities, such as an ignored column
    lacks_day_before: bool = field(default=False, kw_only=True)  # it should have begun from a day that is unpublished

    resources: pd.DataFrame  # with `initial_from_day`: the day's own folder gave the history
    offers: pd.DataFrame  # tiny price drops are levelled
    availability: pd.DataFrame  # complete: min_mw, max_mw and commitment of every resource in every hour
    storage: pd.DataFrame  # with `initial_from_day`
    demand: pd.DataFrame
    bids: pd.DataFrame  # price is NaN in a fixed bid
    locations: pd.DataFrame  # weights is "" only with priced_as
    members: pd.DataFrame  # fixed weights are scaled to sum to 1
    buses: pd.DataFrame  # only the buses listed
    branches: pd.DataFrame  # a row a listed branch and hour; in_service is 1.0 or 0.0; NaN keeps the network's value
    contingencies: pd.DataFrame
    constraints: pd.DataFrame  # shortage_cost is filled from the settings
    constraint_terms: pd.DataFrame
    flowgates: pd.DataFrame
    reserve_products: pd.DataFrame  # deployed is 0 without a scenario
    reserve_offers: pd.DataFrame
    reserve_demand: pd.DataFrame
    transfers: pd.DataFrame
    ghg_offers: pd.DataFrame
    controlled_flows: pd.DataFrame  # share, offset_mw and election_mw default to 0
    has_transfers: bool  # a transfers table exists, even an empty one, so each area balances alone
    suites: tuple[Suite, ...] = ()  # the user's own expectations
    aliases: Aliases = NO_ALIASES  # the network's other names, of which none is left in the tables
    ambiguous_names: tuple[str, ...] = ()  # uses of a name that could be read another way
    # The day with `lookahead_h` more hours, for the commitment alone. Its hashes are of the files that gave those.
    look_ahead: "DayInputs | None" = None


def in_shorter_periods(inputs: DayInputs, parts: int) -> DayInputs:
    """The same day with each period cut into `parts`, in each of which the period's rows hold.

    The `hour` column then numbers the shorter periods from 1. Every value keeps its unit: MW, MW per hour for ramps,
    $ per hour for min_gen_cost, and hours for times.
    """
    periods, tables = inputs.periods.split(parts), {}
    for name, table in TABLES.items():
        rows = getattr(inputs, name)
        if not table.hourly or rows.empty:
            continue
        source = np.repeat(np.arange(len(rows)), parts)
        period = (rows["hour"].to_numpy()[source] - 1) * parts + np.tile(np.arange(1, parts + 1), len(rows))
        key = group_numbers(rows, table.key)
        order = np.lexsort((source, period, key[source]))
        tables[name] = rows.take(source[order]).assign(hour=period[order]).reset_index(drop=True)
    return replace(inputs, periods=periods, **tables)
