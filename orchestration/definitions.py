"""What Dagster loads: the assets, job, schedule and sensors of the market folder that DAYAHEAD_MARKET names."""

import os
from pathlib import Path

from orchestration.environment import MARKET_VARIABLE, set_defaults

set_defaults()

import dagster as dg  # noqa: E402  (numpy reads the defaults as it loads)

from assets.resources import Caller, MarketFolder  # noqa: E402
from inputs.settings import settings_path  # noqa: E402
from orchestration.automation import backfills, daily, housekeeping, measurements, real_time, watch  # noqa: E402
from orchestration.job import asset_definitions, measured_partitions  # noqa: E402
from orchestration.partitions import read_calendar  # noqa: E402


@dg.definitions
def defs() -> dg.Definitions:
    root = Path(os.environ.get(MARKET_VARIABLE, "")).expanduser().resolve()
    if not settings_path(root).is_file():
        raise dg.DagsterInvalidDefinitionError(f"Set {MARKET_VARIABLE} to a market folder. {root} has no market.toml.")
    calendar = read_calendar(root)
    observe = measurements.measurements_sensor(root, measured_partitions(calendar))
    automation = dg.Definitions(
        schedules=[daily.daily_schedule(root, calendar.settings)],
        sensors=[
            daily.late_inputs,
            watch.deadline_watch,
            backfills.backfill_order,
            observe,
            housekeeping.prune_history,
            *([] if calendar.real_time_days_ahead is None else [real_time.real_time_inputs]),
        ],
        resources={"market": MarketFolder(folder=str(root))},
    )
    return dg.Definitions.merge(asset_definitions(root, calendar, Caller()), automation)
