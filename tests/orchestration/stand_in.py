"""What Dagster's daemon does with the real definitions, one look at a time, so that a test can move the clock."""

import os
from datetime import UTC, datetime, time, timedelta
from unittest.mock import patch
from zoneinfo import ZoneInfo

import dagster as dg

from assets.resources import MarketFolder
from orchestration import definitions, tags
from orchestration.instance import open_instance, quick_sqlite
from orchestration.job import JOB
from orchestration.partitions import read_calendar

NEW_YORK = ZoneInfo("America/New_York")


def eve(day, clock):
    """That time in New York on the day before."""
    return datetime.combine(day - timedelta(1), time.fromisoformat(clock), NEW_YORK).astimezone(UTC)


class Daemon:
    def __init__(self, root):
        self.root, self.instance = root, open_instance(root)
        self.cursors, self.calendar, self.last_tick = {}, None, None

    @property
    def repository(self):
        """Loaded again when the days have outgrown it, as `dayahead ui` does."""
        if (calendar := read_calendar(self.root)) != self.calendar:
            with patch.dict(os.environ, DAYAHEAD_MARKET=str(self.root)):
                self.loaded, self.calendar = definitions.defs().get_repository_def(), calendar
        return self.loaded

    def schedule(self):
        """The runs that the last tick asks for, if it has not fired yet. Like Dagster, it fires one however late."""
        schedule, now = self.repository.get_schedule_def("price_tomorrow"), datetime.now(UTC)
        minute, hour = map(int, schedule.cron_schedule.split()[:2])
        local = now.astimezone(ZoneInfo(schedule.execution_timezone))
        tick = local.replace(hour=hour, minute=minute, second=0, microsecond=0)
        tick -= timedelta(days=tick > local)
        if tick == self.last_tick:
            return []
        self.last_tick = tick
        with dg.build_schedule_context(self.instance, tick, repository_def=self.repository) as context:
            return schedule.evaluate_tick(context).run_requests

    def sensor(self, name):
        repository, resources = self.repository, {"market": MarketFolder(folder=str(self.root))}
        cursor = self.cursors.get(name)
        with dg.build_sensor_context(self.instance, cursor, repository_def=repository, resources=resources) as context:
            result = repository.get_sensor_def(name).evaluate_tick(context)
        self.cursors[name] = result.cursor
        for event in result.asset_events:
            self.instance.report_runless_asset_event(event)
        return result

    def execute(self, request, job=JOB):
        # There is no queue here to repeat a run whose process died, so that is left to the sensor.
        with quick_sqlite():
            self.repository.get_job(job).execute_in_process(
                partition_key=request.partition_key,
                instance=self.instance,
                tags={**request.tags, tags.MAX_RETRIES: "0"},
                run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                raise_on_error=False,
            )

    def work(self):
        """Look and run until nothing more is asked for. Returns the days that ran, in order."""
        days = []
        while True:
            self.sensor("deadline_watch")
            if not (requests := self.schedule() or self.sensor("late_inputs").run_requests):
                return days
            [request] = requests
            self.execute(request)
            days.append(datetime.fromisoformat(request.partition_key).date())
            assert len(days) < 40, f"the automation does not come to rest: {days}"
