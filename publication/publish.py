"""Publishing a day: whole or not at all, and only the results that passed their checks."""

import hashlib
import json
import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from importlib.metadata import version
from math import inf, isfinite
from pathlib import Path

import pandas as pd

from inputs.day import DayInputs
from inputs.spelling import listed
from market.real_time.frames import RealTimeDay
from market.results import PricedDay
from publication.errors import NeedsPerson, NotChecked
from publication.read import Publication, changed_files, publications
from publication.revising import Provenance, objections, stands
from publication.store import database_path
from publication.store.replacement import exclusive
from publication.store.revisions import adding_revision
from publication.store.rows import day_rows, insert, real_time_rows
from quality.verdict import Verdict, digest

# A webhook's address is often its password, and the database is handed around.
_PRIVATE_SETTINGS = ("alert_webhook",)
# The solver, and the libraries that read, compute, check or store a price.
_LIBRARIES = "highspy numpy scipy pandas pandapower networkx pyarrow python-calamine great-expectations duckdb dagster"


@dataclass(frozen=True)
class Published:
    """The revision that now stands. `changed` is false if it stood already."""

    revision: int
    changed: bool
    on_time: bool


def publish(
    root: Path,
    inputs: DayInputs,
    results: PricedDay | RealTimeDay,
    verdict: Verdict,
    provenance: Provenance,
    *,
    reason: str | None = None,
    released: bool = False,
) -> Published:
    """Add the day as a new revision, unless the latest has the same inputs and is no worse.

    `released` publishes a day whose checks failed, and needs a reason. Raises NeedsPerson if the run is automatic and
    may not revise the day.
    """
    _verify(inputs.day, results, verdict, reason, released)
    path, real_time = database_path(root), isinstance(results, RealTimeDay)
    priced = results.five_minute if isinstance(results, RealTimeDay) else results
    if inputs.look_ahead:
        provenance = replace(provenance, lookahead_hash=_hash_of(inputs.look_ahead.file_hashes))
    with exclusive(path):
        latest = next(iter(publications(root, inputs.day, real_time)), None)
        if latest and stands(root, latest, priced, verdict, provenance, reason):
            return Published(latest.revision, changed=False, on_time=latest.on_time)
        if latest and (found := objections(latest, priced, verdict, provenance)):
            raise NeedsPerson(" ".join(found))
        frames = (
            real_time_rows(inputs, results, verdict)
            if isinstance(results, RealTimeDay)
            else day_rows(inputs, results, verdict)
        )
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
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES.split()}
    return {
        "published_at": provenance.now,
        "deadline": provenance.deadline,
        "on_time": provenance.now <= provenance.deadline,
        "reason": reason,
        "total_cost": priced.total_cost,
        "lower_bound": priced.lower_bound if isfinite(priced.lower_bound) else None,
        "mip_gap": priced.mip_gap if isfinite(priced.mip_gap) else None,
        "clearing_seconds": priced.clearing_seconds,
        "input_hash": _hash_of(provenance.file_hashes),
        "released": not verdict.passed,
        "previous_revision": provenance.previous_revision,
        "day_ahead_revision": provenance.day_ahead_revision,
        "lookahead_hash": provenance.lookahead_hash,
        "product_version": version("dayahead"),
        "results_hash": verdict.digest,
        "end_state_hash": _sha256(priced.end_states.round(6).to_csv(index=False)),
        "settings": json.dumps(settings, default=str),
        "stage_seconds": json.dumps(priced.stage_seconds),
        "versions": json.dumps(versions),
    }


def _hash_of(file_hashes: Mapping[str, str]) -> str:
    return _sha256(json.dumps(sorted(file_hashes.items())))


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
