"""The assets that check the day, and publish or hold it."""

import shlex
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from math import isfinite

import dagster as dg

from assets.day_run import DayRun, Made
from assets.deadline import deadline, local_text, tomorrow
from assets.outcome import Outcome
from assets.places import held_root
from assets.reading import Averaged, Start, Weighed
from inputs.day import DayInputs
from market.results import PricedDay
from network.grid import Grid
from publication.publish import Provenance, publish
from publication.read import publications, recent
from publication.store import database_path
from quality.catalog import AUDIT_CHECKS, CHECKS, SUITE_CHECKS, CheckSpec
from quality.verdict import Check, Verdict

DEADLINE_MET = CheckSpec("deadline_met", "warning", "Tomorrow's prices were first published by publish_by.")
# Each asset check costs Dagster a tenth of a second, so the audit's parts show as one, and the warnings as another.
_AUDIT = CheckSpec("audit", "error", "Every part of the independent audit passes.")
_NO_WARNINGS = CheckSpec("no_warnings", "warning", "The day has no warning.")
ASSET_CHECKS = (*(spec for spec in CHECKS if spec.name in SUITE_CHECKS), _AUDIT, _NO_WARNINGS)


@dataclass(frozen=True)
class Checked:
    """All that a publication needs. It verifies for itself that the verdict is that of these results."""

    inputs: DayInputs
    verdict: Verdict
    provenance: Provenance


def checks(
    run: DayRun,
    initial_state: Start,
    network_model: Grid,
    weights: Weighed,
    unscheduled_flows: Averaged,
    settlement: PricedDay,
) -> Made:
    """Great Expectations suites, the independent audit and the warnings. A failed error holds the day."""
    inputs, settings = initial_state.inputs, initial_state.inputs.settings
    earlier = recent(run.root, run.day, settings.spike_days)
    verdict = run.check_day(inputs, network_model, settlement, weights.estimates, earlier)
    hashes = {**inputs.file_hashes, **weights.estimates.file_hashes, **unscheduled_flows.file_hashes}
    provenance = Provenance(hashes, initial_state.previous_revision, deadline(settings, run.day), datetime.now(UTC))
    checked = Checked(inputs, verdict, provenance)
    metadata = {"checks": len(verdict.checks), "errors": len(verdict.errors), "warnings": len(verdict.warnings)}
    if not verdict.passed:
        _hold(run, checked, settlement)
        metadata |= _review_links(run, held=True)
    suites = (check for check in verdict.checks if check.name in SUITE_CHECKS)
    audited = [check for check in verdict.errors if check.name in AUDIT_CHECKS]
    return Made(checked, metadata, (*suites, _together(_AUDIT, audited), _together(_NO_WARNINGS, verdict.warnings)))


def _together(spec: CheckSpec, failed: Sequence[Check]) -> Check:
    detail = "\n".join(f"{check.name}: {check.detail}" for check in failed)
    return Check(spec.name, spec.severity, not failed, detail or spec.description)


def publication(run: DayRun, checks: Checked, settlement: PricedDay) -> Made:
    """The day in published/prices.duckdb: a new revision, unless inputs and results are those of the last one."""
    settings, provenance = checks.inputs.settings, replace(checks.provenance, now=datetime.now(UTC))
    published = publish(run.root, checks.inputs, settlement, checks.verdict, provenance, reason=run.reason)
    shutil.rmtree(held_root(run.root, run.day), ignore_errors=True)

    due = local_text(settings, provenance.deadline)
    was_on_time = publications(run.root, run.day)[0].first_on_time
    missed = not was_on_time and run.day == tomorrow(settings, provenance.now)
    timing = "On time for" if was_on_time else "Published after" if missed else "A past day, which was due at"
    headline = f"published as revision {published.revision}"
    if not published.changed:
        headline = f"unchanged: revision {published.revision} stands"
    gap = f"gap {settlement.mip_gap:.2%}" if isfinite(settlement.mip_gap) else "no valid bound"
    lines = [
        f"{headline}. Cost ${settlement.total_cost:,.2f}, {gap}.",
        *(f"warning {check.name}: {check.detail}" for check in checks.verdict.warnings),
        *(f"note: {note}" for note in checks.inputs.notes),
    ]
    run.outcome = Outcome("published", "\n".join(lines), late=published.revision == 1 and not published.on_time)
    metadata = {
        "revision": published.revision,
        "changed": published.changed,
        "on_time": published.on_time,
        "deadline": due,
        "database": dg.MetadataValue.path(database_path(run.root)),
    }
    on_time = Check(DEADLINE_MET.name, DEADLINE_MET.severity, not missed, f"{timing} {due}.")
    return Made(published, metadata | _review_links(run, held=False), (on_time,))


def _hold(run: DayRun, checked: Checked, priced: PricedDay) -> None:
    """Keep the results where the reviewing commands and `release` find them."""
    held = held_root(run.root, run.day)
    shutil.rmtree(held, ignore_errors=True)
    publish(held, checked.inputs, priced, checked.verdict, checked.provenance, reason="Held", released=True)
    where = f"{shlex.quote(str(run.root))} --day {run.day}"
    lines = [
        "held by failed checks.",
        *(f"error {check.name}: {check.detail}" for check in checked.verdict.errors),
        f"Look at it: dayahead report {where} --held --out review.html",
        f"Publish it as it is: dayahead release {where} --reason TEXT",
    ]
    run.outcome = Outcome("held", "\n".join(lines))


def _review_links(run: DayRun, *, held: bool) -> dict:
    command = f"dayahead report {shlex.quote(str(run.root))} --day {run.day}{' --held' * held} --out review.html"
    return {"review_page": dg.MetadataValue.url(f"/review/{run.day}{'?held' * held}"), "review_command": command}
