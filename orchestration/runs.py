"""Questions about the runs in a Dagster instance, and the clearing away of those whose process is gone."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from assets.outcome import Outcome
from assets.places import lock_file
from assets.resources import REAL_TIME_PREFIX
from orchestration import tags

REAL_TIME_JOB = "price_real_time"
Status = dg.DagsterRunStatus
_UNLOCKED_FOR_S = 300  # a live run is without its lock only for moments, at its start and at its end


def day_of(run: dg.DagsterRun) -> date | None:
    key = run.tags.get(tags.PARTITION)
    return date.fromisoformat(key) if key else None


def is_real_time(run: dg.DagsterRun) -> bool:
    """Whether it is that market's job, or a choice of its assets."""
    return run.job_name == REAL_TIME_JOB or any(markets_of(run))


def markets_of(run: dg.DagsterRun) -> set[bool]:
    """For each market of which the run picks assets, whether that is the real-time one."""
    keys = [*(run.asset_selection or ()), *(check.asset_key for check in run.asset_check_selection or ())]
    return {key.path[-1].startswith(REAL_TIME_PREFIX) for key in keys}


def is_automatic(run: dg.DagsterRun) -> bool:
    """Whether no person asked for it. Tags are copied both to Dagster's retry and to a re-execution from the UI."""
    return tags.DAILY in run.tags and (run.parent_run_id is None or tags.RETRY_NUMBER in run.tags)


def repeated_for(run: dg.DagsterRun, outcome: Outcome) -> str | None:
    """What the tries of a failing day have in common, so that they raise one alert."""
    if outcome.state != "failed" or not is_automatic(run):
        return None
    return f"{day_of(run)} {run.tags[tags.DAILY]} {outcome.detail.partition(':')[0]}"


def awaits_retry(run: dg.DagsterRun) -> bool:
    return run.is_failure and run.tags.get(tags.WILL_RETRY) == "true" and tags.RETRIED_AS not in run.tags


def is_pending(run: dg.DagsterRun) -> bool:
    return not run.is_finished or awaits_retry(run)


@contextmanager
def alive(instance: dg.DagsterInstance, root: Path, run_id: str) -> Iterator[None]:
    """Hold the run's lock, by which any machine with the market folder can tell that its process lives."""
    path = lock_file(root, run_id)
    with FileLock(path):
        instance.add_run_tags(run_id, {tags.LOCKED: run_id})
        try:
            yield
        finally:
            instance.add_run_tags(run_id, {tags.LOCKED: "no"})
    with suppress(OSError):
        path.unlink()


def fail_dead_runs(instance: dg.DagsterInstance, root: Path) -> None:
    """Fail each started run whose process is gone, which frees its slot and lets Dagster retry it.

    Dagster sees a run's process die, but not its whole machine or Celery worker.
    """
    for started in instance.get_runs(dg.RunsFilter(statuses=[Status.STARTED])):
        path = lock_file(root, started.run_id)
        if started.tags.get(tags.LOCKED) != started.run_id and not _is_silent(instance, started.run_id):
            continue
        with suppress(Timeout), FileLock(path, timeout=0):
            run = instance.get_run_by_id(started.run_id)  # it may have ended well since it was listed
            if run and run.status == Status.STARTED and run.tags.get(tags.LOCKED) == started.tags.get(tags.LOCKED):
                instance.report_run_failed(run, "The run's process ended without a word: a kill, a crash or a restart.")
            with suppress(OSError):
                path.unlink()


def _is_silent(instance: dg.DagsterInstance, run_id: str) -> bool:
    last = instance.get_records_for_run(run_id, limit=1, ascending=False).records
    return bool(last) and time.time() - last[0].timestamp > _UNLOCKED_FOR_S
