"""A sensor that says when tomorrow is missing, and when a run has died for good."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from assets.deadline import deadline, local_text, tomorrow
from assets.outcome import Outcome, bad_outcomes
from assets.publishing import DEADLINE_MET
from assets.resources import MarketFolder
from orchestration import tags
from orchestration.alerts import conclude, deliver_waiting, raise_alert
from orchestration.automation.arrival import not_ready
from orchestration.partitions import working_settings
from orchestration.runs import Status, awaits_retry, day_of, fail_dead_runs
from publication.read import published_days


@dg.sensor(minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def deadline_watch(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.SensorResult:
    """Fail the check deadline_met and raise an alert when tomorrow is missing after publish_by."""
    fail_dead_runs(context.instance, market.root)
    _conclude_dead_runs(context.instance, market.root)
    deliver_waiting(market.root)
    settings, now = working_settings(market.root), datetime.now(UTC)
    day = tomorrow(settings, now)
    due = deadline(settings, day)
    if now <= due or context.cursor == str(day) or day in published_days(market.root):
        return dg.SensorResult(skip_reason="Nothing new is missing.")
    outcome = bad_outcomes(market.root).get(day)
    cause = not_ready(market.root, day, settings.settle_s) or (f"Its last run: {outcome.state}." if outcome else "")
    detail = f"{day} is not published, and was due by {local_text(settings, due)}. {cause}".strip()
    raise_alert(market.root, day, "missing", detail)
    failed = dg.AssetCheckEvaluation(
        asset_key=dg.AssetKey("publication"),
        check_name=DEADLINE_MET.name,
        passed=False,
        severity=dg.AssetCheckSeverity.ERROR,
        description=detail,
        partition=str(day),
    )
    return dg.SensorResult(asset_events=[failed], cursor=str(day))


def _conclude_dead_runs(instance: dg.DagsterInstance, root: Path) -> None:
    """A run that was killed could not record its own end."""
    recent = dg.RunsFilter(statuses=[Status.FAILURE], updated_after=datetime.now(UTC) - timedelta(hours=1))
    for run in instance.get_runs(recent):
        day, is_told = day_of(run), run.tags.get(tags.OUTCOME, "none") != "none"
        if not day or is_told or awaits_retry(run) or tags.RETRIED_AS in run.tags:
            continue
        instance.add_run_tags(run.run_id, {tags.OUTCOME: "failed"})
        latest = instance.get_runs(dg.RunsFilter(tags={tags.PARTITION: str(day)}), limit=1)[0]
        if latest.run_id == run.run_id:
            conclude(root, day, Outcome("failed", "The run ended without a result. The UI has its log."), run.run_id)
