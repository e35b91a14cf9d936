"""What Dagster loads: the assets, job, schedule and sensors of the market folder that DAYAHEAD_MARKET names."""

import os
from pathlib import Path

from orchestration.environment import MARKET_VARIABLE, set_defaults

set_defaults()

import dagster as dg  # noqa: E402  (numpy reads the defaults as it loads)

from orchestration.backfills import backfill_sensor  # noqa: E402
from orchestration.daily import daily_schedule, late_inputs_sensor  # noqa: E402
from orchestration.job import asset_definitions  # noqa: E402
from orchestration.partitions import read_calendar  # noqa: E402
from orchestration.resources import Caller  # noqa: E402
from orchestration.watch import watch_sensor  # noqa: E402


@dg.definitions
def defs() -> dg.Definitions:
    root = Path(os.environ.get(MARKET_VARIABLE, "")).expanduser().resolve()
    if not (root / "market.toml").is_file():
        raise dg.DagsterInvalidDefinitionError(f"Set {MARKET_VARIABLE} to a market folder. {root} has no market.toml.")
    calendar = read_calendar(root)
    automation = dg.Definitions(
        schedules=[daily_schedule(root, calendar)],
        sensors=[late_inputs_sensor(root), watch_sensor(root), backfill_sensor(root)],
    )
    return dg.Definitions.merge(asset_definitions(root, calendar, Caller()), automation)
