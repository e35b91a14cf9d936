"""What has come of the runs of a day with its inputs as they now are."""

import math
from dataclasses import dataclass
from datetime import date, datetime
from itertools import takewhile

import dagster as dg

from orchestration import tags
from orchestration.runs import Status, awaits_retry, is_automatic, is_real_time

_RETRY_COMES_WITHIN_S = 300  # after that, Dagster has lost the retry that it promised, as it can on a full disk


@dataclass(frozen=True)
class Attempts:
    is_running: bool
    verdict: str | None  # published, held, refused or cancelled: another run would only repeat it
    failures: int  # in a row
    idle_s: float  # since the last of them ended
    has_published: bool  # with any inputs


def attempts(
    instance: dg.DagsterInstance, day: date, signature: str, now: datetime, real_time: bool = False
) -> Attempts:
    def idle_s(record: dg.RunRecord) -> float:
        return now.timestamp() - (record.end_time or record.update_timestamp.timestamp())

    def is_running(record: dg.RunRecord) -> bool:
        run = record.dagster_run
        if run.is_finished:
            return awaits_retry(run) and idle_s(record) < _RETRY_COMES_WITHIN_S
        return run.status != Status.NOT_STARTED  # if it stays so, the daemon died as it submitted the run

    # A person's run has no signature until it starts, so a day in a long backfill does not hold up the daily run.
    records = instance.get_run_records(dg.RunsFilter(tags={tags.PARTITION: str(day)}))
    records = [
        record for record in records if _signature(record.dagster_run) and is_real_time(record.dagster_run) == real_time
    ]
    ended = [(record, ending) for record in records if (ending := _ending(record.dagster_run))]
    same = list(takewhile(lambda each: _signature(each[0].dagster_run) == signature, ended))
    return Attempts(
        is_running=any(map(is_running, records)),
        verdict=same[0][1] if same and same[0][1] != "failed" else None,
        failures=len(list(takewhile(lambda each: each[1] == "failed", same))),
        idle_s=idle_s(same[0][0]) if same else math.inf,
        has_published=any(ending == "published" for _, ending in ended),
    )


def _signature(run: dg.DagsterRun) -> str | None:
    return run.tags.get(tags.INPUTS) or run.tags.get(tags.DAILY)


def _ending(run: dg.DagsterRun) -> str | None:
    """None for a run that is not over, or that says nothing of the day, such as one of a few assets."""
    if (outcome := run.tags.get(tags.OUTCOME, "none")) != "none":
        return outcome
    if run.status == Status.CANCELED and is_automatic(run):
        return "cancelled"
    return "failed" if run.status == Status.FAILURE else None
