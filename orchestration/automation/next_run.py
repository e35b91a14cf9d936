"""Which day the automation prices next, if any."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from pathlib import Path

import dagster as dg

from assets.deadline import deadline, is_over, run_time, tomorrow
from assets.files import current_hashes, signature
from assets.outcome import bad_outcomes
from inputs.settings import Settings
from orchestration import tags
from orchestration.automation.arrival import is_settling, not_ready
from orchestration.automation.attempts import attempts
from orchestration.automation.owed import owed_days
from orchestration.partitions import working_settings
from orchestration.runs import Status, is_automatic, is_real_time
from publication.errors import StoreError
from publication.read import Publication, archived_days, publications

_AHEAD_OF_BACKFILLS = "9"  # the most that Celery takes
_FIRST_WAIT_S = 30
_LONGEST_WAIT_IN_TIME_S, _LONGEST_WAIT_S = 300, 900
_FAILURES_WAITED_FOR = 3  # after these, a failing day no longer holds up the next
_FAILURES_OF_A_PAST_DAY = 5
_JUST_TRIED_S = 60


def next_request(instance: dg.DagsterInstance, root: Path, now: datetime) -> dg.RunRequest | dg.SkipReason:
    settings = working_settings(root)
    try:
        standing, archived = {each.operating_day: each for each in publications(root)}, archived_days(root)
    except StoreError as error:
        return dg.SkipReason(str(error))
    days, next_day = owed_days(root, settings, now, {*standing, *archived}), tomorrow(settings, now)
    if any(is_over(settings, day, now) for day in days) and _is_a_person_at_work(instance):
        days = [day for day in days if not is_over(settings, day, now)]  # a backfill may be about to price them

    if next_day in days and _is_urgent(settings, next_day, now):
        answer = _first_due(instance, root, [next_day], standing, now)
        if isinstance(answer, dg.RunRequest):
            return answer
    is_open = run_time(settings, next_day) <= now < deadline(settings, next_day)
    if is_open and next_day in standing and _is_outdated(root, standing[next_day]):
        days.append(next_day)
    return _first_due(instance, root, days, standing, now)


def _first_due(
    instance: dg.DagsterInstance, root: Path, days: list[date], standing: Mapping[date, Publication], now: datetime
) -> dg.RunRequest | dg.SkipReason:
    """Each day begins from the one before. So a day waits for those that may soon be published, and for no other."""
    settings, reason, earlier = working_settings(root), "No day is owed.", None
    for day in days:
        before = standing.get(day - timedelta(days=1))
        inputs = signature(root, day, settings, before.revision if before else None)
        tried, is_in_time = attempts(instance, day, inputs, now), now < deadline(settings, day)
        request = dg.RunRequest(partition_key=str(day), tags={tags.DAILY: inputs, tags.PRIORITY: _AHEAD_OF_BACKFILLS})
        wait_s = min(
            _FIRST_WAIT_S * 2 ** (tried.failures - 1), _LONGEST_WAIT_IN_TIME_S if is_in_time else _LONGEST_WAIT_S
        )
        if tried.is_running:
            return dg.SkipReason(f"{day} is being priced.")
        if tried.has_published and not is_in_time:
            reason = f"{day} was published, and the database has lost it. Only a person prices it again."
        elif tried.verdict and (tried.verdict != "published" or day in standing):
            reason = f"{day} has been run with these inputs: {tried.verdict}."
        elif is_over(settings, day, now) and tried.failures >= _FAILURES_OF_A_PAST_DAY:
            reason = f"{day} is over, and has failed {tried.failures} times."
        elif lacking := not_ready(root, day, settings.settle_s):
            reason = f"Waiting for the inputs: {lacking}"
            if is_settling(root, day, settings.settle_s):
                break
        elif not tried.failures or tried.idle_s >= wait_s:
            return earlier or request
        else:
            reason = f"{day} failed, and is tried again in {wait_s - tried.idle_s:.0f} s."
            if tried.failures < _FAILURES_WAITED_FOR:
                break
            if tried.idle_s > _JUST_TRIED_S:  # if the fault has passed for a later day, it has for this one
                earlier = earlier or request
    return dg.SkipReason(reason)


def _is_outdated(root: Path, standing: Publication) -> bool:
    """After a bad rerun, a return to the standing inputs gets a run too, which clears away what the bad one left."""
    day = standing.operating_day
    return standing.start_changed or standing.file_hashes != current_hashes(root, day) or day in bad_outcomes(root)


def _is_urgent(settings: Settings, day: date, now: datetime) -> bool:
    """Whether waiting longer for earlier days would cost this one its time, or its deadline."""
    due = deadline(settings, day)
    needed = timedelta(seconds=settings.time_limit_s + settings.deadline_margin_s)
    return due - min(needed, (due - run_time(settings, day)) / 2) <= now < due


def _is_a_person_at_work(instance: dg.DagsterInstance) -> bool:
    under_way = instance.get_runs(dg.RunsFilter(statuses=[Status.QUEUED, Status.STARTING, Status.STARTED]))
    return any(tags.PARTITION in run.tags and not is_automatic(run) and not is_real_time(run) for run in under_way)
