"""What an error in an asset means for the run: a passing fault is tried again, and anything else ends the day."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

import dagster as dg

from assets.day_run import DayRun
from assets.outcome import Outcome
from assets.reading import StillChanging
from assets.store import NotStored
from inputs.errors import InputError
from publication.errors import NotChecked, StoreError

RETRY_WAITS_S = (1, 5)
_PASSING = (OSError, MemoryError, BrokenExecutor, StoreError, StillChanging)
_WORDED_FOR_USERS = (StoreError, StillChanging, NotStored, NotChecked)


@contextmanager
def judging_faults(run: DayRun, asset: str, retries_so_far: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        run.outcome = Outcome("refused", str(error))
        raise dg.Failure(f"The input is refused.\n{error}", allow_retries=False) from None
    except Exception as error:
        detail = str(error) if isinstance(error, _WORDED_FOR_USERS) else f"{type(error).__name__} in {asset}: {error}"
        if isinstance(error, _PASSING) and retries_so_far < len(RETRY_WAITS_S):
            run.progress(f"trying again after: {detail.splitlines()[0]}")
            raise dg.RetryRequested(len(RETRY_WAITS_S), RETRY_WAITS_S[retries_so_far]) from error
        run.outcome = Outcome("failed", detail)
        raise
