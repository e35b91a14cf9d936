"""The assets that check the day, and publish or hold it."""

import shlex
import shutil
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import dagster as dg

from assets.checking import checked_asset, together
from assets.deadline import deadline, local_text, tomorrow
from assets.outcome import Outcome
from assets.places import held_root
from assets.resources import MarketRun, materialised, stage
from dayahead import stages
from inputs.day import DayInputs
from market.real_time.frames import RealTimeDay
from market.results import PricedDay
from network.grid import Grid
from publication.errors import NeedsPerson
from publication.publish import Published, publish
from publication.read import Publication, publications
from publication.revising import AUTOMATIC_REVISION, Provenance
from publication.store import database_path
from quality.catalog import AUDIT_CHECKS, CHECKS, SUITE_CHECKS, CheckSpec
from quality.screening import Screened
from quality.verdict import Check, Verdict, tally

REASON_TAG = "dayahead/reason"  # set on a run by the user, and recorded with a new revision
DEADLINE_MET = CheckSpec("deadline_met", "warning", "Tomorrow's prices were first published by publish_by.")
# Each asset check costs Dagster a tenth of a second, so the audit's parts show as one, and the warnings as another.
_AUDIT = CheckSpec("audit", "error", "Every part of the independent audit passes.")
_NO_WARNINGS = CheckSpec("no_warnings", "warning", "The day has no warning.")
_NOT_HELD = CheckSpec("not_held", "error", "Nothing holds the day: no error, and no warning that hold_on names.")
# Dagster complains of a blocking check with no result, and weights_sum may be not run. `not_held` blocks for it.
_SUITES = (spec for spec in CHECKS if spec.name in SUITE_CHECKS)
_SUITE_SPECS = (replace(spec, severity="warning") if spec.name == "weights_sum" else spec for spec in _SUITES)
ASSET_CHECKS = (*_SUITE_SPECS, _AUDIT, _NOT_HELD, _NO_WARNINGS)


@dataclass(frozen=True)
class CheckedDay:
    """All that a publication needs. It verifies for itself that the verdict is that of its results."""

    inputs: DayInputs
    verdict: Verdict
    provenance: Provenance

    @property
    def is_real_time(self) -> bool:
        return self.provenance.day_ahead_revision is not None


def posting_assets(days: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    """A check's partitions must be known as its asset is defined, so these two are defined for each market."""

    def posting(function: Callable, *own: CheckSpec) -> dg.AssetsDefinition:
        spec = partial(dg.AssetCheckSpec, asset=function.__name__, partitions_def=days)
        specs = [spec(each.name, description=each.description, blocking=each.severity == "error") for each in own]
        return dg.asset(function, group_name="posting", partitions_def=days, check_specs=specs)

    return [checked_asset(checks, "posting", days, ASSET_CHECKS), posting(publication, DEADLINE_MET)]


@stage
def checks(
    run: MarketRun,
    initial_state: stages.InputsWithHistory,
    network_model: Grid,
    weights: stages.WeightsWithEstimates,
    unscheduled_flows: stages.FlowsWithFiles,
    input_checks: Screened,
    settlement: PricedDay,
) -> dg.MaterializeResult:
    """Great Expectations suites, the independent audit and the warnings. A failed error holds the day."""
    inputs = initial_state.inputs
    seen = inputs, network_model, settlement, weights.estimates
    verdict = stages.check(run.root, *seen, input_checks, run.caller.aside)
    hashes = {**inputs.file_hashes, **weights.estimates.file_hashes, **unscheduled_flows.file_hashes}
    due = deadline(inputs.settings, inputs.day)
    checked = CheckedDay(inputs, verdict, Provenance(hashes, initial_state.previous_revision, due, datetime.now(UTC)))
    return with_verdict(run, checked, settlement)


def with_verdict(run: MarketRun, checked: CheckedDay, results: PricedDay | RealTimeDay) -> dg.MaterializeResult:
    """The result of either market's checks. If they failed, the day is held."""
    verdict = checked.verdict
    counts = {"checks": len(verdict.checks), "errors": len(verdict.errors), "warnings": len(verdict.warnings)}
    metadata: dict = counts | {"summary": tally(check.passed for check in verdict.checks)}
    if not verdict.passed:
        run.caller.outcome = _hold(run.root, checked, results)
        metadata |= _review_links(run.root, checked, held=True)
    suites = (check for check in verdict.checks if check.name in SUITE_CHECKS)
    audited = [check for check in verdict.checks if check.name in AUDIT_CHECKS]
    holding, warning = ([each for each in verdict.checks if each.severity == kind] for kind in ("error", "warning"))
    shown = (*suites, together(_AUDIT, audited), together(_NOT_HELD, holding), together(_NO_WARNINGS, warning))
    return materialised(checked, metadata, shown)


@stage
def publication(  # type: ignore[no-untyped-def]
    context: dg.AssetExecutionContext, run: MarketRun, checks: CheckedDay, settlement: PricedDay
):
    """The day in published/prices.duckdb: a new revision, unless the last has the same inputs and is no worse."""
    day, settings = checks.inputs.day, checks.inputs.settings
    published, standing, metadata = publish_or_hold(context, run, checks, settlement)
    missed = not standing.first_on_time and day == tomorrow(settings, datetime.now(UTC))
    timing = (
        "On time for" if standing.first_on_time else "Published after" if missed else "A past day, which was due at"
    )
    version = str(published.revision)
    context.log_event(dg.AssetObservation("end_states", partition=str(day), tags={"dagster/data_version": version}))
    on_time = Check(DEADLINE_MET.name, DEADLINE_MET.severity, not missed, f"{timing} {metadata['deadline']}.")
    # Only a new revision makes the day's real time stale.
    return materialised(published, metadata, [on_time], dg.DataVersion(version))


def publish_or_hold(
    context: dg.AssetExecutionContext, run: MarketRun, checks: CheckedDay, results: PricedDay | RealTimeDay
) -> tuple[Published, Publication, dict]:
    """For either market. Returns also the revision that now stands, and what the UI shows."""
    day, real_time = checks.inputs.day, checks.is_real_time
    provenance = replace(checks.provenance, now=datetime.now(UTC), automatic=run.caller.is_automatic)
    reason = context.run.tags.get(REASON_TAG)
    try:
        published = publish(run.root, checks.inputs, results, checks.verdict, provenance, reason=reason)
    except NeedsPerson as objection:
        failed = Check(AUTOMATIC_REVISION, "error", False, str(objection))
        verdict = replace(checks.verdict, checks=(*checks.verdict.checks, failed))
        run.caller.outcome = _hold(run.root, replace(checks, verdict=verdict), results)
        links = _review_links(run.root, checks, held=True)
        raise dg.Failure(f"The revision is held. {objection}", links, allow_retries=False) from None
    shutil.rmtree(held_root(run.root, day, real_time), ignore_errors=True)

    [standing] = publications(run.root, day, real_time)
    priced = results.five_minute if isinstance(results, RealTimeDay) else results
    lines = [*_summary(standing, published.changed, priced), *(f"note: {note}" for note in checks.inputs.notes)]
    run.caller.outcome = Outcome("published", "\n".join(lines), is_new_revision=published.changed)
    due = local_text(checks.inputs.settings, provenance.deadline)
    metadata = asdict(published) | {"deadline": due, "database": dg.MetadataValue.path(database_path(run.root))}
    return published, standing, metadata | _review_links(run.root, checks, held=False)


def _summary(standing: Publication, is_new: bool, priced: PricedDay) -> Iterator[str]:
    """The revision that stands, which after a dearer rerun is not the one that was just priced."""
    number = standing.revision
    headline = f"published as revision {number}" if is_new else f"unchanged: revision {number} stands"
    gap = "no valid bound" if standing.mip_gap is None else f"gap {standing.mip_gap:.2%}"
    if standing.day_ahead_revision is None:
        yield f"{headline}. Cost ${standing.total_cost:,.2f}, {gap}."
    else:
        against = f"settled against day-ahead revision {standing.day_ahead_revision}"
        yield f"real time {headline}, {against}. Cost ${standing.total_cost:,.2f}."
    if round(priced.total_cost, 2) > round(standing.total_cost, 2):
        yield f"This run had the same inputs and cost more, ${priced.total_cost:,.2f}, so its results are dropped."
    elif round(priced.total_cost, 2) < round(standing.total_cost, 2):
        yield f"This run had the day's own inputs unchanged and cost ${priced.total_cost:,.2f}. It needs --reason."
    yield from (f"warning {name}: {standing.details[name]}" for name in standing.warnings)


def _hold(root: Path, checked: CheckedDay, priced: PricedDay | RealTimeDay) -> Outcome:
    """Keep the results where the reviewing commands and `release` find them."""
    held = held_root(root, checked.inputs.day, checked.is_real_time)
    shutil.rmtree(held, ignore_errors=True)
    publish(held, checked.inputs, priced, checked.verdict, checked.provenance, reason="Held", released=True)
    where = _arguments(root, checked)
    lines = [
        "held by failed checks.",
        *(f"error {check.name}: {check.detail}" for check in checked.verdict.errors),
        *(f"warning {check.name}: {check.detail}" for check in checked.verdict.warnings),
        f"Look at it: dayahead report {where} --held --out review.html",
        f"Publish it as it is: dayahead release {where} --reason TEXT",
    ]
    return Outcome("held", "\n".join(lines))


def _arguments(root: Path, checked: CheckedDay) -> str:
    return f"{shlex.quote(str(root))} --day {checked.inputs.day}" + (
        " --market real-time" if checked.is_real_time else ""
    )


def _review_links(root: Path, checked: CheckedDay, *, held: bool) -> dict:
    query = "&".join(word for word, applies in (("held", held), ("real-time", checked.is_real_time)) if applies)
    address = f"/review/{checked.inputs.day}?{query}".removesuffix("?")
    command = f"dayahead report {_arguments(root, checked)}{' --held' if held else ''} --out review.html"
    return {"review_page": dg.MetadataValue.url(address), "review_command": command}
