"""The assets of a market and the job that prices one of its days."""

import warnings
from pathlib import Path

import dagster as dg

from assets.graph import build_assets
from orchestration.partitions import Calendar
from orchestration.resources import Caller, day_run_resource

JOB = "price_day"


def asset_definitions(root: Path, calendar: Calendar, caller: Caller) -> dg.Definitions:
    days = dg.DailyPartitionsDefinition(
        start_date=calendar.first_day.isoformat(), timezone=calendar.time_zone, end_offset=calendar.days_ahead + 1
    )
    with warnings.catch_warnings():
        # Checks with partitions, and a mapping that reaches before the first one.
        for category in dg.PreviewWarning, dg.BetaWarning:
            warnings.simplefilter("ignore", category)
        assets = build_assets(days, calendar.loop_flow_days)
    return dg.Definitions(
        assets=assets,
        jobs=[dg.define_asset_job(JOB, description="Price, check and publish one operating day.")],
        resources={"day_run": day_run_resource(root, caller)},
        # A process for each asset would load the libraries fourteen times. Days run side by side instead.
        executor=dg.in_process_executor,
    )
