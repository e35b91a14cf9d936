"""What the assets of one run share, and what each hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from assets.outcome import Outcome
from assets.store import DayStore
from quality.verdict import Check, Verdict


@dataclass
class DayRun:
    """One run of one operating day. It is the Dagster resource `day_run`."""

    root: Path
    day: date
    store: DayStore
    reason: str | None  # recorded with a new revision
    progress: Callable[[str], None]
    check_day: Callable[..., Verdict]  # `quality.checks.check_day`, perhaps in another process
    outcome: Outcome | None = None  # set by the asset at which the run ends


@dataclass(frozen=True)
class Made:
    """An asset's value, what the UI shows of it, and the results of its checks."""

    value: Any
    metadata: dict[str, Any]
    checks: tuple[Check, ...] = field(default=())
