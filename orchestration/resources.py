"""What happens before a run's first asset and after its last."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Self

import dagster as dg

from assets.checking import close_checks
from assets.files import real_time_signature, signature
from assets.io_manager import prune
from assets.places import day_lock
from assets.resources import MarketRun
from orchestration import tags
from orchestration.alerts import conclude
from orchestration.partitions import working_settings
from orchestration.runs import (
    Status,
    alive,
    day_of,
    fail_dead_runs,
    is_automatic,
    is_real_time,
    markets_of,
    repeated_for,
)
from publication.errors import StoreError
from publication.read import publications


class SupervisedRun(MarketRun):
    """The market folder. A run holds the lock of its day there, records how it ended, and alerts if that was badly."""

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        instance, run = context.instance, context.run
        assert instance and run
        day, self.caller.outcome, self.caller.screening = day_of(run), None, None
        if day is None:
            raise dg.Failure("A run prices one day. Choose a partition, or launch a backfill for several.")
        if len(markets_of(run)) > 1:
            raise dg.Failure("A run prices one market. Choose its job, or only assets of that market.")
        self.caller.is_automatic = is_automatic(run)
        self.caller.real_time = real_time = is_real_time(run)
        with alive(instance, self.root, run.run_id):
            if tags.BACKFILL in run.tags and working_settings(self.root).initial_state == "previous_day":
                self._wait_for(instance, day - timedelta(days=1))
            try:
                with day_lock(self.root, day, self.progress, real_time):
                    instance.add_run_tags(run.run_id, {tags.INPUTS: self._signature(day)})
                    yield self
            finally:
                if outcome := self.caller.outcome:
                    conclude(self.root, day, outcome, run.run_id, repeated_for(run, outcome), real_time)
                    instance.add_run_tags(run.run_id, {tags.OUTCOME: outcome.state})
                    if outcome.state != "published":
                        close_checks(instance, run, str(day), outcome.state, outcome.detail)
                prune(self.root, working_settings(self.root).keep_days)

    def _signature(self, day: date) -> str:
        try:
            before = publications(self.root, day - timedelta(days=1), self.caller.real_time)
            if self.caller.real_time:
                return real_time_signature(
                    self.root, day, next(iter(publications(self.root, day)), None), next(iter(before), None)
                )
            return signature(self.root, day, working_settings(self.root), before[0].revision if before else None)
        except (StoreError, OSError):  # an asset will meet the same fault, and say what it is
            return ""

    def _wait_for(self, instance: dg.DagsterInstance, day_before: date) -> None:
        """Keeps a backfill in order also on an instance whose queue starts several days at once."""
        running = dg.RunsFilter(statuses=[Status.STARTING, Status.STARTED], tags={tags.PARTITION: str(day_before)})
        while any(is_real_time(run) == self.caller.real_time for run in instance.get_runs(running)):
            self.progress("waiting for the day before")
            time.sleep(1)
            fail_dead_runs(instance, self.root)
