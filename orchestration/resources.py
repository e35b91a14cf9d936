"""The `day_run` resource: what happens before a run's first asset and after its last."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import dagster as dg

from assets.day_run import DayRun
from assets.outcome import Outcome, record
from assets.places import day_lock
from assets.store import DayStore, prune
from orchestration import tags
from orchestration.alerts import deliver_waiting, raise_alert
from orchestration.partitions import working_settings
from orchestration.runs import Status, alive, day_of, fail_dead_runs
from quality.checks import check_day
from quality.verdict import Verdict

_LOG_EVERY_S = 5.0


@dataclass
class Caller:
    """How `dayahead run` follows a run in its own process. Runs that the daemon starts get the defaults."""

    progress: Callable[[str], None] = lambda line: None
    check_day: Callable[..., Verdict] = check_day
    outcome: Outcome | None = None


def day_run_resource(root: Path, caller: Caller) -> dg.ResourceDefinition:
    @dg.resource(description="The market folder, and the lock and working files of the run's day.")
    @contextmanager
    def day_run(context: dg.InitResourceContext) -> Iterator[DayRun]:
        instance, run = context.instance, context.run
        assert instance and run
        day = day_of(run)
        if day is None:
            raise dg.Failure("A run prices one day. Choose a partition, or launch a backfill for several.")
        progress = _progress(context, caller)
        with alive(instance, root, run.run_id):
            if tags.BACKFILL in run.tags and working_settings(root).initial_state == "previous_day":
                _wait_for_day_before(instance, root, day, progress)
            this = DayRun(root, day, DayStore(root, day), run.tags.get(tags.REASON), progress, caller.check_day)
            try:
                with day_lock(root, day, progress):
                    yield this
            finally:
                this.store = DayStore(root, day)  # Dagster may hold on to the resource, but not to the day's arrays
                if this.outcome:
                    caller.outcome = this.outcome
                    conclude(root, day, this.outcome, run)
                    instance.add_run_tags(run.run_id, {tags.OUTCOME: this.outcome.state})
                prune(root, working_settings(root).keep_days)

    return day_run


def conclude(root: Path, day: date, outcome: Outcome, run: dg.DagsterRun | None) -> None:
    """Record how the day ended, and tell the operator if that was badly."""
    record(root, day, outcome)
    deliver_waiting(root)
    run_id = run.run_id if run else None
    if outcome.state != "published":
        raise_alert(root, day, outcome.state, outcome.detail, run_id)
    elif outcome.late:
        raise_alert(root, day, "late", f"It missed its deadline, and is now {outcome.detail}", run_id)


def _wait_for_day_before(instance: dg.DagsterInstance, root: Path, day: date, progress: Callable[[str], None]) -> None:
    """Keeps a backfill in order also on an instance whose queue starts several days at once."""
    running = dg.RunsFilter(
        statuses=[Status.STARTING, Status.STARTED], tags={tags.PARTITION: str(day - timedelta(days=1))}
    )
    while instance.get_runs_count(running):
        progress("waiting for the day before")
        time.sleep(1)
        fail_dead_runs(instance, root)


def _progress(context: dg.InitResourceContext, caller: Caller) -> Callable[[str], None]:
    logged_at_s = -math.inf

    def progress(line: str) -> None:
        nonlocal logged_at_s
        caller.progress(line)
        if context.log and time.monotonic() - logged_at_s >= _LOG_EVERY_S:
            logged_at_s = time.monotonic()
            context.log.info(line)

    return progress
