"""The resource that every asset takes, and what every asset does around its own work."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Any

import dagster as dg
import numpy as np

from assets.outcome import Outcome
from dayahead import real_time, refusals
from inputs.errors import InputError
from market.aside import Aside
from market.lp.memory import release_free_memory
from publication.errors import NotChecked, StoreError
from quality.screening import Screened
from quality.verdict import Check

RETRY_WAITS_S = (1, 5)
_LOG_EVERY_S = 5.0
_FREES_MEMORY_FROM_S = 1.0  # a quicker asset has used too little to be worth giving back
_SEVERITIES = {"error": dg.AssetCheckSeverity.ERROR, "warning": dg.AssetCheckSeverity.WARN}
REAL_TIME_PREFIX = "rt_"  # of the names of that market's assets
_STAGES: dict[bool, set[str]] = {False: set(), True: set()}  # day-ahead, and real time


class StillChanging(Exception):
    """A file was written while it was being read."""


_PASSING = (OSError, MemoryError, BrokenExecutor, StoreError, StillChanging)
_WORDED_FOR_USERS = (StoreError, StillChanging, NotChecked)


@dataclass
class Caller:
    """How `dayahead run` follows a run in its own process. Runs that the daemon starts get the defaults."""

    show: Callable[[str, float], None] = lambda line, share_done: None
    real_time: bool = False  # which market the run prices
    is_automatic: bool = False  # no person asked for the run
    outcome: Outcome | None = None  # set by the asset at which the run ends
    checker: Executor | None = None  # the process that has Great Expectations
    screening: Future[Screened] | None = None  # of this run's inputs, once it has begun

    def screened(self) -> Screened | None:
        """Wait for the checks of the inputs. None if they have not begun, or did not end."""
        return self.screening.result() if self.screening and not self.screening.exception() else None

    @property
    def aside(self) -> Aside | None:
        return self.checker.submit if self.checker else None

    def end_checker(self) -> None:
        if self.checker:
            self.checker.shutdown()
        self.checker = None


class MarketFolder(dg.ConfigurableResource):
    """The folder that holds the market's inputs and its published prices."""

    folder: str

    @property
    def root(self) -> Path:
        return Path(self.folder)


class MarketRun(MarketFolder):
    """The market folder, for one run of one day."""

    model_folder: str | None = None  # where to write the linear programs, if anywhere
    caller: dg.ResourceDependency[Caller]
    _stages_done: int = 0
    _logged_at_s: float = -math.inf

    def model_file(self, day: date, program: str) -> Path | None:
        return Path(self.model_folder) / f"{day}-{program}.lp" if self.model_folder else None

    def progress(self, line: str) -> None:
        self.caller.show(line, self._stages_done / len(_STAGES[self.caller.real_time]))
        if time.monotonic() - self._logged_at_s >= _LOG_EVERY_S:
            self._logged_at_s = time.monotonic()
            dg.get_dagster_logger().info(line)


def stage(function: Callable[..., dg.MaterializeResult]) -> Callable[..., dg.MaterializeResult]:
    """Put it under `@asset`. It reports progress, times the asset, retries a passing fault and ends the day on others.

    Dagster's own RetryPolicy would also retry refused input, a bug and Ctrl-C.
    """
    name = function.__name__
    is_real_time = name.startswith(REAL_TIME_PREFIX)
    with_every_fault = real_time.with_every_fault if is_real_time else refusals.with_every_fault
    _STAGES[is_real_time].add(name)

    @wraps(function)
    def staged(*context: dg.AssetExecutionContext, run: MarketRun, **upstream: object) -> dg.MaterializeResult:
        started_s, current = time.monotonic(), dg.AssetExecutionContext.get()
        run.progress(name.removeprefix(REAL_TIME_PREFIX).replace("_", " "))
        try:
            made = function(*context, run=run, **upstream)
            if time.monotonic() - started_s > _FREES_MEMORY_FROM_S:
                release_free_memory()
        except InputError as error:
            faults = with_every_fault(run.root, date.fromisoformat(current.partition_key), error)
            run.caller.outcome = Outcome("refused", str(faults))
            raise dg.Failure(f"The input is refused.\n{faults}", allow_retries=False) from None
        except Exception as error:
            if isinstance(error, dg.Failure) and run.caller.outcome:  # the asset has ended the day itself
                raise
            said = str(error) if isinstance(error, _WORDED_FOR_USERS) else f"{type(error).__name__} in {name}: {error}"
            if isinstance(error, _PASSING) and current.retry_number < len(RETRY_WAITS_S):
                run.progress(f"trying again after: {said.splitlines()[0]}")
                raise dg.RetryRequested(len(RETRY_WAITS_S), RETRY_WAITS_S[current.retry_number]) from error
            if screened := run.caller.screened():  # an absurd input may be why the solve failed
                said += "".join(
                    f"\n{each.severity} {each.name}: {each.detail}" for each in screened.checks if each.failed
                )
            run.caller.outcome = Outcome("failed", said)
            raise
        run._stages_done += 1
        if current.selected_asset_keys:
            current.add_asset_metadata({"seconds": round(time.monotonic() - started_s, 3)})
        return made

    return staged


def materialised(
    value: object, metadata: Mapping[str, Any], checks: Iterable[Check] = (), version: dg.DataVersion | None = None
) -> dg.MaterializeResult:
    """An asset's value, what the UI shows of it, and the results of its checks."""
    results = [
        dg.AssetCheckResult(
            check_name=check.name,
            passed=not check.failed,
            severity=_SEVERITIES[check.severity],
            description=check.detail,
        )
        for check in checks
        if check.passed is not None
    ]
    shown = {key: _as_metadata(each) for key, each in metadata.items()}
    return dg.MaterializeResult(value=value, metadata=shown, check_results=results, data_version=version)


def _as_metadata(value: Any) -> Any:
    """Dagster takes neither numpy's numbers nor NaN, and would fold a list away as JSON."""
    if isinstance(value, list):
        return "\n".join(map(str, value)) or "none"
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else str(value)
    return value
