"""The assets that read the market folder."""

from datetime import date

from dagster import AssetExecutionContext, MaterializeResult, asset

from assets.checking import READABLE
from assets.files import fingerprint
from assets.resources import MarketRun, StillChanging, materialised, stage
from assets.sources import days_before
from dayahead import stages
from dayahead.stages import FlowsWithFiles, InputsWithHistory, WeightsWithEstimates
from inputs.day import DayInputs
from network.grid import Grid
from quality.verdict import Check


@stage  # an asset in graph.py, since its check needs the market's days
def market_inputs(context: AssetExecutionContext, run: MarketRun) -> MaterializeResult[DayInputs]:
    """Settings, offers, bids, demand and every other table of the day, merged and validated."""
    day = date.fromisoformat(context.partition_key)
    before = fingerprint(run.root, day)
    try:
        inputs = stages.read_inputs(run.root, day)
    finally:
        # Also after a refusal: half a file is no fault of the input.
        if fingerprint(run.root, day) != before:
            raise StillChanging(f"The files of {day} changed while they were read. Run again once they are whole.")
    metadata = {
        "hours": len(inputs.periods),
        "resources": len(inputs.resources),
        "bids": inputs.bids["bid"].nunique(),
        "peak_demand_mw": inputs.demand.groupby("hour")["mw"].sum().max(),
        "files": sorted(inputs.file_hashes),
        "notes": list(inputs.notes),
    }
    return materialised(inputs, metadata, [Check(READABLE.name, READABLE.severity, True, READABLE.description)])


@asset(group_name="network")
@stage
def network_model(run: MarketRun, market_inputs: DayInputs) -> MaterializeResult[Grid]:
    """The network in force on the day, imported from its file. Every bus and branch that a table names is in it."""
    grid = stages.read_network(market_inputs)
    counts = {"buses": sum(~grid.buses["is_internal"]), "branches": len(grid.branches), "dc_lines": len(grid.dc_lines)}
    return materialised(grid, {"file": market_inputs.network_path.name, **counts})


@asset(group_name="inputs", deps=[days_before("end_states", 1, 1)])
@stage
def initial_state(
    run: MarketRun, market_inputs: DayInputs, network_model: Grid
) -> MaterializeResult[InputsWithHistory]:
    """Each resource's hours on or off, output and stored energy at midnight: from the published day before, if any.

    Under lookahead_h, also the first hours of the next day.
    """
    start = stages.read_history(run.root, stages.read_look_ahead(run.root, market_inputs, network_model))
    source = f"the day before, revision {start.previous_revision}" if start.previous_revision else "the inputs"
    units_on = (start.inputs.resources["initial_h"] > 0).sum()
    return materialised(start, {"source": source, "units_on": units_on})


@asset(group_name="inputs", deps=[days_before("state_estimate", 7, 7)])
@stage
def weights(run: MarketRun, market_inputs: DayInputs, network_model: Grid) -> MaterializeResult[WeightsWithEstimates]:
    """Each bus's weight in each hub, zone and interface. Load weights are from the estimate of seven days before."""
    found = stages.read_weights(run.root, market_inputs, network_model)
    table = found.weights.table
    metadata = {
        "locations": table["location"].nunique(),
        "source_days": sorted(table["source_day"].dropna().drop_duplicates().dt.strftime("%Y-%m-%d")),
        "warnings": [notice.detail for notice in found.weights.notices],
    }
    return materialised(found, metadata)


@asset(group_name="inputs", deps=["loop_flows"])  # the window of days is a setting: see graph.py
@stage
def unscheduled_flows(
    run: MarketRun, market_inputs: DayInputs, network_model: Grid
) -> MaterializeResult[FlowsWithFiles]:
    """Expected loop flow: the rolling mean of the measured flows, on peak and off peak apart."""
    found = stages.read_unscheduled_flows(run.root, market_inputs, network_model)
    metadata = {
        "paths": len(found.flows.table[["source", "sink"]].drop_duplicates()),
        "files_read": len(found.file_hashes),
        "warnings": [notice.detail for notice in found.flows.notices],
    }
    return materialised(found, metadata)
