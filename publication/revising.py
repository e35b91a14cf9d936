"""Whether new results may take the place of the revision that stands."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path

from market.results import PricedDay
from publication.read import Publication
from publication.store import reading
from quality.verdict import Verdict

AUTOMATIC_REVISION = "automatic_revision"  # the check that a revision fails if it is held for a person
_HALF_A_CENT = 0.005
_WIDER_GAP = 2  # times the standing gap, from which the same warning counts as a new one


@dataclass(frozen=True)
class Provenance:
    """Where a day's results came from, and when they were due."""

    file_hashes: Mapping[str, str]  # of every file read, by its path within the market folder
    previous_revision: int | None  # the revision of the day before that this day began from
    deadline: datetime
    now: datetime
    automatic: bool = False  # the schedule or a sensor asked for the run, and no person
    day_ahead_revision: int | None = None  # against which a real-time day is settled
    lookahead_hash: str | None = None  # of the files that gave the commitment's look-ahead


def stands(
    root: Path, standing: Publication, priced: PricedDay, verdict: Verdict, provenance: Provenance, reason: str | None
) -> bool:
    """Whether the run has nothing better to offer: it has the same inputs, and the same or dearer results."""
    if not _has_same_inputs(root, standing, provenance):
        return False
    if provenance.automatic or standing.results_hash == verdict.digest:
        return True
    if standing.lookahead_hash != provenance.lookahead_hash:
        return not reason  # the next day's folder revises this day only on a person's word
    # A cost is no yardstick if it failed its checks, or if another release's rules gave it.
    is_comparable = set(standing.errors) <= {AUTOMATIC_REVISION} and standing.product_version == version("dayahead")
    return is_comparable and priced.total_cost > standing.total_cost + _HALF_A_CENT


def objections(standing: Publication, priced: PricedDay, verdict: Verdict, provenance: Provenance) -> list[str]:
    """Why this revision needs a person's word."""
    if not provenance.automatic:
        return []
    found = []
    if provenance.now > min(provenance.deadline, standing.deadline):  # an edit of publish_by does not reopen a day
        found.append(f"Revision {standing.revision} stands, and after publish_by only a person revises a day.")
    warnings = [check.name for check in verdict.warnings]
    if new := [name for name in warnings if name not in standing.warnings]:
        found.append(f"It has warnings that revision {standing.revision} lacks: {', '.join(new)}.")
    elif "commitment_gap" in warnings and standing.mip_gap and not priced.mip_gap <= _WIDER_GAP * standing.mip_gap:
        found.append(f"Its gap is over twice the {standing.mip_gap:.2%} of revision {standing.revision}.")
    return found


def _has_same_inputs(root: Path, standing: Publication, provenance: Provenance) -> bool:
    if standing.file_hashes != provenance.file_hashes or standing.day_ahead_revision != provenance.day_ahead_revision:
        return False
    if standing.previous_revision == provenance.previous_revision:
        return True
    # A correction of the day before is a new input only if it ends in another state.
    with reading(root, real_time=standing.day_ahead_revision is not None) as db:
        states = db.execute(
            "SELECT end_state_hash FROM stored.publications WHERE operating_day = ? AND revision IN (?, ?)",
            [standing.operating_day - timedelta(days=1), standing.previous_revision, provenance.previous_revision],
        ).fetchall()
    return len(states) == 2 and states[0] == states[1]
