"""The daily run: a schedule at `run_at`, and a sensor for inputs that come later."""

import json
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import dagster as dg

from assets.deadline import deadline, run_time, tomorrow
from assets.files import fingerprint
from assets.resources import MarketFolder
from inputs.settings import Settings
from orchestration import tags
from orchestration.automation.arrival import not_ready
from orchestration.job import JOB
from orchestration.partitions import working_settings
from orchestration.runs import is_pending
from publication.read import published_days

_AHEAD_OF_BACKFILLS = "9"  # the most that Celery takes
_SCHEDULE_FIRST = timedelta(seconds=45)


def daily_schedule(root: Path, settings: Settings) -> dg.ScheduleDefinition:
    @dg.schedule(
        cron_schedule=f"{settings.run_at.minute} {settings.run_at.hour} * * *",
        execution_timezone=settings.deadline_time_zone,
        job_name=JOB,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def price_tomorrow(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Price tomorrow at run_at."""
        return _request(context.instance, root, tomorrow(working_settings(root), context.scheduled_execution_time))

    return price_tomorrow


@dg.sensor(job_name=JOB, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def late_inputs(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.RunRequest | dg.SkipReason:
    """After run_at, price tomorrow as soon as its files are whole, and again if they change in time."""
    settings, now, published = working_settings(market.root), datetime.now(UTC), published_days(market.root)
    next_day = tomorrow(settings, now)
    # A day that was missed stays owed until it is over.
    owed = [day for day in map(date.fromisoformat, json.loads(context.cursor or "[]")) if (next_day - day).days == 1]
    if now >= run_time(settings, next_day) + _SCHEDULE_FIRST:
        owed.append(next_day)
    owed = [day for day in owed if day not in published]
    context.update_cursor(json.dumps([day.isoformat() for day in owed]))
    if next_day in published and now < deadline(settings, next_day) and _daily_runs(context.instance, next_day):
        owed.append(next_day)
    answers = [_request(context.instance, market.root, day) for day in owed] or [dg.SkipReason("No day is owed.")]
    return next((each for each in answers if isinstance(each, dg.RunRequest)), answers[-1])


def _daily_runs(instance: dg.DagsterInstance, day: date) -> list[dg.DagsterRun]:
    """Newest first."""
    return [run for run in instance.get_runs(dg.RunsFilter(tags={tags.PARTITION: str(day)})) if tags.DAILY in run.tags]


def _request(instance: dg.DagsterInstance, root: Path, day: date) -> dg.RunRequest | dg.SkipReason:
    """The same files get one run, whatever its end: a refusal would only be repeated."""
    if reason := not_ready(root, day, working_settings(root).settle_s):
        return dg.SkipReason(f"Waiting for the inputs: {reason}")
    files, runs = fingerprint(root, day), _daily_runs(instance, day)
    if any(map(is_pending, runs)):
        return dg.SkipReason(f"{day} is being priced.")
    if runs and runs[0].tags[tags.DAILY] == files:
        return dg.SkipReason(f"{day} has been run with these files.")
    return dg.RunRequest(partition_key=str(day), tags={tags.DAILY: files, tags.PRIORITY: _AHEAD_OF_BACKFILLS})
