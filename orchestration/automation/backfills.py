"""A sensor that lets the days of a backfill out of Dagster's queue: in order, unless they are independent.

Dagster cannot do this. Its queue sends a retried day to the back, a job's backfill ignores partition mappings, and an
asset that depended on its own day before would stop every day after a bad one.
"""

import dagster as dg

from assets.resources import MarketFolder
from orchestration import tags
from orchestration.partitions import working_settings
from orchestration.runs import Status, is_pending, is_real_time


@dg.sensor(minimum_interval_seconds=2, default_status=dg.DefaultSensorStatus.RUNNING)
def backfill_order(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.SkipReason:
    """Start each day of a backfill when it is its turn. Backfills wait while this is off."""
    instance = context.instance
    waiting = instance.get_runs(dg.RunsFilter(statuses=[Status.QUEUED], tags={tags.TURN: "waiting"}))
    if waiting and working_settings(market.root).initial_state == "previous_day":
        due = {queue: _first_unfinished(instance, *queue) for queue in set(map(_queue, waiting))}
        waiting = [run for run in waiting if run.tags.get(tags.PARTITION, "") == due[_queue(run)]]
    for run in waiting:
        instance.add_run_tags(run.run_id, {tags.TURN: "due"})
    return dg.SkipReason(f"{len(waiting)} days were let through.")


def _queue(run: dg.DagsterRun) -> tuple[str, bool]:
    """In a backfill of both markets, each keeps its own order."""
    return run.tags[tags.BACKFILL], is_real_time(run)


def _first_unfinished(instance: dg.DagsterInstance, backfill_id: str, real_time: bool) -> str:
    runs = instance.get_runs(dg.RunsFilter(tags={tags.BACKFILL: backfill_id}))
    runs = [run for run in runs if is_real_time(run) == real_time]
    days = {run.tags.get(tags.PARTITION, "") for run in runs if is_pending(run)}
    # A job's days are submitted a few at a time, in the order given, so one that has no run yet may still get one.
    backfill = instance.get_backfill(backfill_id)
    if backfill and backfill.status.value == "REQUESTED":
        days |= set(backfill.partition_names or ()) - {run.tags.get(tags.PARTITION) for run in runs}
    return min(days, default="")
