"""Materialise a day's assets in this process, with no server, and record the run where the UI shows it."""

import os
from contextlib import suppress
from datetime import date
from pathlib import Path

from dagster import DagsterExecutionInterruptedError

from assets.outcome import Outcome
from assets.publishing import REASON_TAG
from assets.resources import Caller
from orchestration import tags
from orchestration.alerts import conclude
from orchestration.history import prune_runs
from orchestration.instance import open_instance, quick_sqlite
from orchestration.job import JOB, asset_definitions
from orchestration.partitions import read_calendar
from orchestration.runs import REAL_TIME_JOB, fail_dead_runs

_PRUNED_A_RUN = 3  # more than are added, for a market that has no daemon


def materialise(root: Path, day: date, caller: Caller, reason: str | None, models: str | None) -> Outcome:
    debug = bool(os.environ.get("DAYAHEAD_DEBUG"))
    try:
        definitions = asset_definitions(root, read_calendar(root, [day], caller.real_time), caller, models)
        job = definitions.resolve_job_def(REAL_TIME_JOB if caller.real_time else JOB)
        with quick_sqlite(), open_instance(root) as instance:
            fail_dead_runs(instance, root)
            with suppress(Exception):  # old runs that will not go must not cost a day
                prune_runs(instance, root, _PRUNED_A_RUN)
            job.execute_in_process(
                partition_key=day.isoformat(),
                instance=instance,
                # The daemon cannot repeat a run that it did not start.
                tags={tags.MAX_RETRIES: "0"} | ({REASON_TAG: reason} if reason else {}),
                run_config={"loggers": {"console": {"config": {"log_level": "ERROR" if debug else "CRITICAL"}}}},
            )
    except DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except Exception as error:
        if caller.outcome is None:  # outside any asset, as when the disk is too full to record the run
            if debug:
                raise
            caller.outcome = Outcome("failed", _first_cause(error))
            conclude(root, day, caller.outcome, real_time=caller.real_time)
    return caller.outcome or Outcome("failed", "The run was stopped.")


def _first_cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return f"{type(error).__name__}: {error}\nCheck free disk space and permissions. DAYAHEAD_DEBUG=1 shows where."
