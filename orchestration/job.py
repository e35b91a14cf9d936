"""The assets of a market with their resources, and the jobs that price one of its days."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import dagster as dg

from assets.graph import build_assets
from assets.io_manager import SignedPickleIOManager
from assets.real_time import GROUP
from assets.resources import Caller
from orchestration.partitions import Calendar
from orchestration.resources import SupervisedRun
from orchestration.runs import REAL_TIME_JOB

JOB = "price_day"
_ESTIMATE_DAYS = 28  # the oldest state estimate that a day falls back on


def daily_partitions(calendar: Calendar) -> dg.DailyPartitionsDefinition:
    first, zone = calendar.first_day.isoformat(), calendar.settings.time_zone
    return dg.DailyPartitionsDefinition(start_date=first, timezone=zone, end_offset=calendar.days_ahead + 1)


def measured_partitions(calendar: Calendar) -> dg.DailyPartitionsDefinition:
    """They begin earlier than the operating days, since the first of those reads what was measured before it."""
    read_days = max(_ESTIMATE_DAYS, calendar.settings.loop_flow_days + 1)
    return daily_partitions(replace(calendar, first_day=calendar.first_day - timedelta(days=read_days)))


def asset_definitions(root: Path, calendar: Calendar, caller: Caller, models: str | None = None) -> dg.Definitions:
    days, measured = daily_partitions(calendar), measured_partitions(calendar)
    # They end today, which also keeps Dagster from putting both markets into one run.
    ahead = calendar.real_time_days_ahead
    replayed = None if ahead is None else daily_partitions(replace(calendar, days_ahead=ahead))
    assets = build_assets(root, days, measured, calendar.settings.loop_flow_days, caller.aside is not None, replayed)
    real_time = dg.AssetSelection.groups(GROUP)
    day_ahead = dg.AssetSelection.all() - real_time if replayed else None
    jobs = [dg.define_asset_job(JOB, day_ahead, description="Price, check and publish one operating day.")]
    if replayed:
        jobs.append(dg.define_asset_job(REAL_TIME_JOB, real_time, description="Replay and settle one operating day."))
    stages = [each for each in assets if isinstance(each, dg.AssetsDefinition)]
    return dg.Definitions(
        assets=assets,
        jobs=jobs,
        resources={
            "run": SupervisedRun(folder=str(root), model_folder=models, caller=caller),
            "io_manager": SignedPickleIOManager(folder=str(root), stages=stages),
        },
        # A process for each asset would load the libraries every time. Days run side by side instead.
        executor=dg.in_process_executor,
    )
