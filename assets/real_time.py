"""The assets of the real-time market, downstream of the day-ahead `publication`."""

from datetime import UTC, date, datetime

import dagster as dg

from assets.checking import READABLE, checked_asset
from assets.deadline import real_time_deadline
from assets.files import fingerprint
from assets.publishing import ASSET_CHECKS, CheckedDay, publish_or_hold, with_verdict
from assets.resources import MarketRun, StillChanging, materialised, stage
from assets.sources import days_before
from dayahead import real_time
from dayahead.real_time import PublishedDayAhead, RealTimeStart
from inputs.real_time.day import RealTimeInputs
from market.real_time.frames import RealTimeDay
from publication.revising import Provenance
from quality.verdict import Check

GROUP = "real_time"

# A larger day is priced and checked in this process alone. A copy for another would add a GiB at 2,000 buses.
_MOST_BUSES_ASIDE = 500


def real_time_assets(days: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    def plain(function: object, **options: object) -> dg.AssetsDefinition:
        return dg.asset(function, group_name=GROUP, partitions_def=days, **options)  # type: ignore[call-overload]

    return [
        plain(rt_positions, deps=[days_before("publication", 0, 0)]),
        checked_asset(rt_inputs, GROUP, days, [READABLE]),
        plain(rt_initial_state),
        plain(rt_runs),
        checked_asset(rt_checks, GROUP, days, ASSET_CHECKS),
        plain(rt_publication),
    ]


@stage
def rt_positions(context: dg.AssetExecutionContext, run: MarketRun) -> dg.MaterializeResult[PublishedDayAhead]:
    """The schedules and awards of the standing day-ahead revision. A new revision makes them stale."""
    found = real_time.read_day_ahead(run.root, date.fromisoformat(context.partition_key))
    return materialised(found, {"day_ahead_revision": found.record.revision})


@stage
def rt_inputs(run: MarketRun, rt_positions: PublishedDayAhead) -> dg.MaterializeResult[RealTimeInputs]:
    """Actual demand, meters, outages and every other real-time table, laid over the day-ahead ones."""
    day = rt_positions.record.operating_day
    before = fingerprint(run.root, day, real_time=True)
    try:
        inputs = real_time.read_inputs(run.root, day)
    finally:
        if fingerprint(run.root, day, real_time=True) != before:
            raise StillChanging(f"The files of {day} changed while they were read. Run again once they are whole.")
    tables = inputs.tables
    metadata = {
        "intervals": len(tables.periods),
        "metered_resources": inputs.meters["resource"].nunique(),
        "peak_demand_mw": tables.demand.groupby("hour")["mw"].sum().max(),
        "files": sorted(tables.file_hashes.keys() - inputs.day_ahead.file_hashes.keys()),
        "notes": list(tables.notes),
    }
    return materialised(inputs, metadata, [Check(READABLE.name, READABLE.severity, True, READABLE.description)])


@stage
def rt_initial_state(
    run: MarketRun, rt_inputs: RealTimeInputs, rt_positions: PublishedDayAhead
) -> dg.MaterializeResult[RealTimeStart]:
    """The inputs with the network, and each resource's state at midnight: from the real-time day before, if any."""
    start = real_time.read_start(run.root, rt_inputs, rt_positions)
    followed = f"the real-time day before, revision {start.previous_revision}"
    return materialised(start, {"source": followed if start.previous_revision else "the day-ahead history"})


@stage
def rt_runs(run: MarketRun, rt_initial_state: RealTimeStart) -> dg.MaterializeResult[RealTimeDay]:
    """The binding periods of the fifteen-minute and five-minute runs, with their prices and the settlement."""
    if len(rt_initial_state.grid.buses) > _MOST_BUSES_ASIDE:
        run.caller.end_checker()
    priced = real_time.clear(rt_initial_state, run.progress, run.caller.aside)
    lmp, intervals = priced.five_minute.prices["lmp"], priced.intervals
    metadata = {
        **{"lowest_lmp": lmp.min(), "mean_lmp": lmp.mean(), "highest_lmp": lmp.max()},
        "intervals_short": (intervals["unserved_mw"] > 0).sum(),
        "intervals_with_ramps_relaxed": intervals["ramps_relaxed"].sum(),
        "congestion_rent": priced.hourly_totals["congestion_rent"].sum(),
    }
    return materialised(priced, metadata)


@stage
def rt_checks(run: MarketRun, rt_initial_state: RealTimeStart, rt_runs: RealTimeDay) -> dg.MaterializeResult:
    """The plausibility of the inputs, Great Expectations suites, the audit of every binding period, and warnings."""
    start, tables = rt_initial_state, rt_initial_state.inputs.tables
    verdict = real_time.check(run.root, start, rt_runs, run.caller.aside)
    due, against = real_time_deadline(tables.settings, tables.day), start.day_ahead.record.revision
    origin = Provenance(start.file_hashes, start.previous_revision, due, datetime.now(UTC), day_ahead_revision=against)
    return with_verdict(run, CheckedDay(tables, verdict, origin), rt_runs)


@stage
def rt_publication(
    context: dg.AssetExecutionContext, run: MarketRun, rt_checks: CheckedDay, rt_runs: RealTimeDay
) -> dg.MaterializeResult:
    """The day in the rt_ views: a new revision, unless the last has the same inputs and day-ahead revision."""
    published, _, metadata = publish_or_hold(context, run, rt_checks, rt_runs)
    return materialised(published, metadata | {"day_ahead_revision": rt_checks.provenance.day_ahead_revision})
