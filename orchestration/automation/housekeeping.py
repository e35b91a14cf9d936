"""A sensor that keeps the run history from growing."""

import dagster as dg

from assets.resources import MarketFolder
from orchestration.history import prune_runs

_RUNS_A_TICK = 10  # well within the minute that Dagster gives a sensor


@dg.sensor(minimum_interval_seconds=600, default_status=dg.DefaultSensorStatus.RUNNING)
def prune_history(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.SkipReason:
    """Delete the runs that are older than keep_runs_days. Their days stay materialised."""
    return dg.SkipReason(f"{prune_runs(context.instance, market.root, _RUNS_A_TICK)} runs were deleted.")
