"""A sensor that lets the days of a backfill out of Dagster's queue: in order, unless they are independent.

Dagster cannot do this. Its queue sends a retried day to the back, a job's backfill ignores partition mappings, and an
asset that depended on its own day before would stop every day after a bad one.
"""

import dagster as dg

from assets.resources import MarketFolder
from orchestration import tags
from orchestration.partitions import working_settings
from orchestration.runs import Status, is_pending


@dg.sensor(minimum_interval_seconds=2, default_status=dg.DefaultSensorStatus.RUNNING)
def backfill_order(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.SkipReason:
    """Start each day of a backfill when it is its turn. Backfills wait while this is off."""
    instance = context.instance
    waiting = instance.get_runs(dg.RunsFilter(statuses=[Status.QUEUED], tags={tags.TURN: "waiting"}))
    if waiting and working_settings(market.root).initial_state == "previous_day":
        due = {each: _first_unfinished(instance, each) for each in {run.tags[tags.BACKFILL] for run in waiting}}
        waiting = [run for run in waiting if run.tags.get(tags.PARTITION, "") == due[run.tags[tags.BACKFILL]]]
    for run in waiting:
        instance.add_run_tags(run.run_id, {tags.TURN: "due"})
    return dg.SkipReason(f"{len(waiting)} days were let through.")


def _first_unfinished(instance: dg.DagsterInstance, backfill_id: str) -> str:
    runs = instance.get_runs(dg.RunsFilter(tags={tags.BACKFILL: backfill_id}))
    days = {run.tags.get(tags.PARTITION, "") for run in runs if is_pending(run)}
    # A job's days are submitted a few at a time, in the order given, so one that has no run yet may still get one.
    backfill = instance.get_backfill(backfill_id)
    if backfill and backfill.status.value == "REQUESTED":
        days |= set(backfill.partition_names or ()) - {run.tags.get(tags.PARTITION) for run in runs}
    return min(days, default="")
