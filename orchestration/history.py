"""Pruning Dagster's run history, which Dagster itself never does."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from orchestration import tags
from orchestration.partitions import working_settings
from orchestration.runs import Status

_ENDED = [Status.SUCCESS, Status.FAILURE, Status.CANCELED]
# A run of ours has one of these. The instance may hold other projects' runs too.
_OURS = {tags.LOCKED: "no"}, {tags.OUTCOME: "failed"}


def prune_runs(instance: dg.DagsterInstance, root: Path, most: int) -> int:
    """Delete the oldest runs that ended more than `keep_runs_days` ago. Returns how many."""
    before = datetime.now(UTC) - timedelta(days=working_settings(root).keep_runs_days)
    old = {
        record.storage_id: record.dagster_run.run_id
        for tag in _OURS
        for record in instance.get_run_records(
            dg.RunsFilter(statuses=_ENDED, tags=tag, updated_before=before), limit=most, ascending=True
        )
    }
    for _, run_id in sorted(old.items())[:most]:
        _delete(instance, run_id)
    return min(len(old), most)


def _delete(instance: dg.DagsterInstance, run_id: str) -> None:
    made = instance.get_records_for_run(run_id, of_type=dg.DagsterEventType.ASSET_MATERIALIZATION).records
    # A run's events go with it. Leave a bare one for each asset, or the UI would count the day as missing.
    for record in made:
        assert record.asset_key
        days = [record.partition_key] if record.partition_key else None
        latest = instance.fetch_materializations(dg.AssetRecordsFilter(record.asset_key, days), limit=1).records
        if latest and latest[0].run_id == run_id:
            note = "Its run is older than keep_runs_days, and was deleted."
            instance.report_runless_asset_event(
                dg.AssetMaterialization(record.asset_key, note, partition=record.partition_key)
            )
    instance.delete_run(run_id)
    # On SQLite each run has a file of its own, which Dagster only empties.
    for file in Path(instance.root_directory, "history", "runs").glob(f"{run_id}.db*"):
        file.unlink(missing_ok=True)
