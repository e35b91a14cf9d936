"""A sensor that says when a day is missing, and when a run has died for good."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from assets.outcome import Outcome
from assets.publishing import DEADLINE_MET
from assets.resources import MarketFolder
from orchestration import tags
from orchestration.alerts import conclude
from orchestration.automation.overdue import keep_watch
from orchestration.runs import Status, awaits_retry, day_of, fail_dead_runs, is_real_time, repeated_for


@dg.sensor(minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def deadline_watch(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.SensorResult:
    """Fail the check deadline_met and raise an alert for each day that is missing after its publish_by."""
    missing = keep_watch(market.root, datetime.now(UTC))
    fail_dead_runs(context.instance, market.root)
    _conclude_dead_runs(context.instance, market.root)
    failed: list = [
        dg.AssetCheckEvaluation(
            asset_key=dg.AssetKey("publication"),
            check_name=DEADLINE_MET.name,
            passed=False,
            severity=dg.AssetCheckSeverity.ERROR,
            description=detail,
            partition=str(day),
        )
        for day, detail in missing.items()
        if str(day) not in (context.cursor or "").split()
    ]
    if not failed:
        return dg.SensorResult(skip_reason="Nothing new is missing.")
    return dg.SensorResult(asset_events=failed, cursor=" ".join(map(str, missing)))


def _conclude_dead_runs(instance: dg.DagsterInstance, root: Path) -> None:
    """A run that was killed could not record its own end."""
    recent = dg.RunsFilter(statuses=[Status.FAILURE], updated_after=datetime.now(UTC) - timedelta(hours=1))
    for run in instance.get_runs(recent):
        day, is_told = day_of(run), run.tags.get(tags.OUTCOME, "none") != "none"
        if not day or is_told or awaits_retry(run) or tags.RETRIED_AS in run.tags:
            continue
        instance.add_run_tags(run.run_id, {tags.OUTCOME: "failed"})
        same_day = instance.get_runs(dg.RunsFilter(tags={tags.PARTITION: str(day)}))
        latest = next(each for each in same_day if is_real_time(each) == is_real_time(run))
        if latest.run_id == run.run_id:
            died = Outcome("failed", "The run ended without a result. The UI has its log.")
            conclude(root, day, died, run.run_id, repeated_for(run, died), is_real_time(run))
