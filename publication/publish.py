"""Publishing a day: whole or not at all, and only the results that passed their checks."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date, datetime, timedelta
from importlib.metadata import version
from math import inf, isfinite
from pathlib import Path

import pandas as pd

from inputs.day import DayInputs
from inputs.spelling import listed
from market.real_time.frames import RealTimeDay
from market.results import PricedDay
from publication.errors import NotChecked
from publication.read import Publication, changed_files, publications
from publication.store import database_path, reading
from publication.store.replacement import exclusive
from publication.store.revisions import adding_revision
from publication.store.rows import day_rows, insert, real_time_rows
from quality.verdict import Verdict, digest

# A webhook's address is often its password, and the database is handed around.
_PRIVATE_SETTINGS = ("alert_webhook",)


@dataclass(frozen=True)
class Provenance:
    """Where a day's results came from, and when they were due."""

    file_hashes: Mapping[str, str]  # of every file read, by its path within the market folder
    previous_revision: int | None  # the revision of the day before that this day began from
    deadline: datetime
    now: datetime
    day_ahead_revision: int | None = None  # against which a real-time day is settled


@dataclass(frozen=True)
class Published:
    """The revision that now stands. `changed` is false if it stood already."""

    revision: int
    changed: bool
    on_time: bool


def publish(
    root: Path,
    inputs: DayInputs,
    priced: PricedDay | RealTimeDay,
    verdict: Verdict,
    provenance: Provenance,
    *,
    reason: str | None = None,
    released: bool = False,
) -> Published:
    """Add the day as a new revision, unless the latest has the same inputs and results.

    `released` publishes a day whose checks failed, and needs a reason.
    """
    _verify(inputs.day, priced, verdict, reason, released)
    path, real_time = database_path(root), isinstance(priced, RealTimeDay)
    with exclusive(path):
        latest = next(iter(publications(root, inputs.day, real_time)), None)
        if latest and _is_repeat(root, latest, verdict, provenance):
            return Published(latest.revision, changed=False, on_time=latest.on_time)
        if isinstance(priced, RealTimeDay):
            frames, priced = real_time_rows(inputs, priced, verdict), priced.five_minute
        else:
            frames = day_rows(inputs, priced, verdict)
        record = _record(inputs, priced, verdict, provenance, reason or _default_reason(latest, provenance))
        frames |= {
            "publications": pd.DataFrame([record]),
            "input_files": pd.DataFrame(sorted(provenance.file_hashes.items()), columns=["file", "sha256"]),
        }
        with adding_revision(path, inputs.day, real_time) as (db, revision):
            insert(db, inputs.day, revision, frames, real_time)
    return Published(revision, changed=True, on_time=bool(record["on_time"]))


def _verify(day: date, priced: PricedDay | RealTimeDay, verdict: Verdict, reason: str | None, released: bool) -> None:
    if not verdict.checks or digest(priced) != verdict.digest:
        raise NotChecked(f"These results for {day} are not the ones that were checked. Run the whole day again.")
    if not verdict.passed and not released:
        raise NotChecked(f"{day} is held by failed checks: {', '.join(check.name for check in verdict.errors)}.")
    if released and not (reason or "").strip():
        raise NotChecked(f"Releasing {day} needs a reason.")


def _is_repeat(root: Path, latest: Publication, verdict: Verdict, provenance: Provenance) -> bool:
    if latest.results_hash != verdict.digest or latest.file_hashes != provenance.file_hashes:
        return False
    if latest.day_ahead_revision != provenance.day_ahead_revision:
        return False
    if latest.previous_revision == provenance.previous_revision:
        return True
    # A correction of the day before is a new input only if it ends in another state.
    with reading(root, real_time=latest.day_ahead_revision is not None) as db:
        states = db.execute(
            "SELECT end_state_hash FROM stored.publications WHERE operating_day = ? AND revision IN (?, ?)",
            [latest.operating_day - timedelta(days=1), latest.previous_revision, provenance.previous_revision],
        ).fetchall()
    return len(states) == 2 and states[0] == states[1]


def _default_reason(latest: Publication | None, provenance: Provenance) -> str:
    if latest is None:
        return "First publication"
    if latest.day_ahead_revision != provenance.day_ahead_revision:
        return f"The day-ahead market has revision {provenance.day_ahead_revision}"
    if files := changed_files(latest.file_hashes, provenance.file_hashes):
        return f"Inputs changed: {listed(files, 'and', most=3)}"
    if latest.previous_revision != provenance.previous_revision:
        return "The day before changed"
    return "Results changed with the same inputs"


def _record(
    inputs: DayInputs, priced: PricedDay, verdict: Verdict, provenance: Provenance, reason: str
) -> dict[str, object]:
    settings = {key: value for key, value in asdict(inputs.settings).items() if key not in _PRIVATE_SETTINGS}
    settings = {key: None if value == inf else value for key, value in settings.items()}  # JSON has no infinity
    return {
        "published_at": provenance.now,
        "deadline": provenance.deadline,
        "on_time": provenance.now <= provenance.deadline,
        "reason": reason,
        "total_cost": priced.total_cost,
        "lower_bound": priced.lower_bound if isfinite(priced.lower_bound) else None,
        "mip_gap": priced.mip_gap if isfinite(priced.mip_gap) else None,
        "clearing_seconds": priced.clearing_seconds,
        "input_hash": _sha256(json.dumps(sorted(provenance.file_hashes.items()))),
        "released": not verdict.passed,
        "previous_revision": provenance.previous_revision,
        "day_ahead_revision": provenance.day_ahead_revision,
        "product_version": version("dayahead"),
        "results_hash": verdict.digest,
        "end_state_hash": _sha256(priced.end_states.round(6).to_csv(index=False)),
        "settings": json.dumps(settings, default=str),
        "stage_seconds": json.dumps(priced.stage_seconds),
    }


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
