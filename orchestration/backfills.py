"""A sensor that lets the days of a backfill out of Dagster's queue: in order, unless they are independent."""

from pathlib import Path

import dagster as dg
from dagster._core.execution.backfill import BulkActionStatus

from orchestration import tags
from orchestration.partitions import working_settings
from orchestration.runs import Status, is_pending


def backfill_sensor(root: Path) -> dg.SensorDefinition:
    @dg.sensor(
        name="backfill_order",
        minimum_interval_seconds=2,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Start each day of a backfill when it is its turn. Backfills wait while this is off.",
    )
    def backfill_order(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        instance = context.instance
        waiting = instance.get_runs(dg.RunsFilter(statuses=[Status.QUEUED], tags={tags.TURN: "waiting"}))
        if waiting and working_settings(root).initial_state == "previous_day":
            due = {
                (backfill, _first_unfinished(context, backfill))
                for backfill in {r.tags[tags.BACKFILL] for r in waiting}
            }
            waiting = [run for run in waiting if (run.tags[tags.BACKFILL], run.tags.get(tags.PARTITION, "")) in due]
        for run in waiting:
            instance.add_run_tags(run.run_id, {tags.TURN: "due"})
        return dg.SkipReason(f"{len(waiting)} days were let through.")

    return backfill_order


def _first_unfinished(context: dg.SensorEvaluationContext, backfill_id: str) -> str:
    """Dagster submits a backfill's runs a few at a time, so a day that has none yet may still get one."""
    runs = context.instance.get_runs(dg.RunsFilter(tags={tags.BACKFILL: backfill_id}))
    days = {run.tags.get(tags.PARTITION, "") for run in runs if is_pending(run)}
    backfill = context.instance.get_backfill(backfill_id)
    if backfill and backfill.status == BulkActionStatus.REQUESTED and context.repository_def:
        planned = set(backfill.partition_names or ())
        if backfill.is_asset_backfill:
            target = backfill.get_asset_backfill_data(context.repository_def.asset_graph).target_subset
            planned = {
                key for each in target.partitions_subsets_by_asset_key.values() for key in each.get_partition_keys()
            }
        days |= planned - {run.tags.get(tags.PARTITION) for run in runs}
    return min(days, default="")
