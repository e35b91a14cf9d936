"""A sensor that prices each real-time folder as it arrives. It gives way to the day-ahead run."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from assets.deadline import is_over
from assets.files import real_time_changes, real_time_signature
from assets.outcome import bad_outcomes
from assets.resources import MarketFolder
from inputs.layout import REAL_TIME
from orchestration import tags
from orchestration.automation.arrival import is_settling, not_ready
from orchestration.automation.attempts import attempts
from orchestration.partitions import days_with_folders, working_settings
from orchestration.runs import REAL_TIME_JOB, Status, is_automatic, is_real_time
from publication.errors import StoreError
from publication.read import Publication, publications

_FIRST_WAIT_S = 60
_MOST_FAILURES = 5


@dg.sensor(job_name=REAL_TIME_JOB, minimum_interval_seconds=15, default_status=dg.DefaultSensorStatus.RUNNING)
def real_time_inputs(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.RunRequest | dg.SkipReason:
    """Price each finished day in order once its real-time folder is whole, and again if it changes before it is due."""
    try:
        return next_real_time_request(context.instance, market.root, datetime.now(UTC))
    except StoreError as error:
        return dg.SkipReason(str(error))


def next_real_time_request(instance: dg.DagsterInstance, root: Path, now: datetime) -> dg.RunRequest | dg.SkipReason:
    under_way = instance.get_runs(dg.RunsFilter(statuses=[Status.QUEUED, Status.STARTING, Status.STARTED]))
    if any(is_real_time(run) or is_automatic(run) for run in under_way):
        return dg.SkipReason("The daily run or another real-time run is under way.")
    settings, reason, ended_badly = working_settings(root), "No day is owed.", bad_outcomes(root, real_time=True)
    day_ahead, standing = (
        {each.operating_day: each for each in publications(root, None, own)} for own in (False, True)
    )
    for day in sorted(day for day in days_with_folders(root, REAL_TIME) if is_over(settings, day, now)):
        if day not in day_ahead:
            reason = f"{day} waits for its day-ahead publication."
            continue
        if day in standing and not _may_be_revised(root, standing[day], day_ahead[day], day in ended_badly, now):
            continue
        inputs = real_time_signature(root, day, day_ahead[day], standing.get(day - timedelta(days=1)))
        tried = attempts(instance, day, inputs, now, real_time=True)
        if tried.is_running:
            return dg.SkipReason(f"{day} is being priced.")
        if tried.verdict or tried.failures >= _MOST_FAILURES:
            reason = f"{day} has been run with these inputs: {tried.verdict or 'failed'}."
        elif tried.has_published and day not in standing:
            reason = f"{day} was published, and the database has lost it. Only a person prices it again."
        elif lacking := not_ready(root, day, settings.settle_s, real_time=True):
            reason = f"Waiting for the inputs: {lacking}"
            if is_settling(root, day, settings.settle_s, real_time=True):
                break  # the next day begins from this one
        elif tried.idle_s < _FIRST_WAIT_S * 2 ** (tried.failures - 1):
            return dg.SkipReason(f"{day} failed, and is soon tried again.")
        else:
            return dg.RunRequest(partition_key=str(day), tags={tags.DAILY: inputs})
    return dg.SkipReason(reason)


def _may_be_revised(
    root: Path, standing: Publication, day_ahead: Publication, ended_badly: bool, now: datetime
) -> bool:
    """After a bad rerun, a return to the standing inputs gets a run too, which clears away what the bad one left."""
    if now >= standing.deadline:
        return False
    is_stale = standing.day_ahead_revision != day_ahead.revision or standing.start_changed
    return is_stale or ended_badly or bool(real_time_changes(root, standing))
