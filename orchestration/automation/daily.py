"""The daily run: a schedule at `run_at`, and a sensor for all that comes later."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from assets.deadline import run_time, tomorrow
from assets.resources import MarketFolder
from inputs.settings import Settings
from orchestration.automation.next_run import next_request
from orchestration.job import JOB
from orchestration.partitions import working_settings

# The two take turns, so that a day is not asked for twice.
_SCHEDULE_FIRST = timedelta(seconds=45)
_MISSED_TICK = timedelta(minutes=10)


def daily_schedule(root: Path, settings: Settings) -> dg.ScheduleDefinition:
    @dg.schedule(
        cron_schedule=f"{settings.run_at.minute} {settings.run_at.hour} * * *",
        execution_timezone=settings.deadline_time_zone,
        job_name=JOB,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def price_tomorrow(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Price tomorrow at run_at."""
        due, now = context.scheduled_execution_time, datetime.now(UTC)
        if now - due > _MISSED_TICK:  # Dagster fires the last missed tick when it starts
            return dg.SkipReason("This tick was missed. The sensor late_inputs prices whatever is owed.")
        answer = next_request(context.instance, root, max(now, due))
        if isinstance(answer, dg.RunRequest) and answer.partition_key != str(tomorrow(working_settings(root), due)):
            return dg.SkipReason(f"The sensor late_inputs prices {answer.partition_key} first.")
        return answer

    return price_tomorrow


@dg.sensor(job_name=JOB, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def late_inputs(context: dg.SensorEvaluationContext, market: MarketFolder) -> dg.RunRequest | dg.SkipReason:
    """Price each owed day in order once its files are whole, and tomorrow again if they change before publish_by."""
    settings, now = working_settings(market.root), datetime.now(UTC)
    if timedelta(0) <= now - run_time(settings, tomorrow(settings, now)) < _SCHEDULE_FIRST:
        return dg.SkipReason("It is the schedule's turn.")
    return next_request(context.instance, market.root, now)
