"""The assets that read the market folder. A function's name is its asset's, and its parameters name those upstream."""

from dataclasses import dataclass
from datetime import timedelta

from assets.arrival import fingerprint
from assets.day_run import DayRun, Made
from inputs.day import DayInputs
from inputs.folder import read_day
from inputs.history import with_history
from inputs.measurements import Measurements, read_estimates, read_loop_flows
from inputs.references import check_references
from market.unscheduled import UnscheduledFlows
from market.unscheduled import unscheduled_flows as average_flows
from market.weights import Weights, location_weights
from network.files import read_grid
from network.grid import Grid
from publication.read import end_states


class StillChanging(Exception):
    """A file was written while it was being read."""


@dataclass(frozen=True)
class Start:
    """The inputs with the state in which the day begins, and the revision of the day before that gave it."""

    inputs: DayInputs
    previous_revision: int | None


@dataclass(frozen=True)
class Weighed:
    weights: Weights
    estimates: Measurements


@dataclass(frozen=True)
class Averaged:
    flows: UnscheduledFlows
    file_hashes: dict[str, str]


def market_inputs(run: DayRun) -> Made:
    """Settings, offers, bids, demand and every other table of the day, merged and validated."""
    before = fingerprint(run.root, run.day)
    try:
        inputs = read_day(run.root, run.day)
    finally:
        # Also after a refusal: half a file is no fault of the input.
        if fingerprint(run.root, run.day) != before:
            raise StillChanging(f"The files of {run.day} changed while they were read. Run again once they are whole.")
    return Made(
        inputs,
        {
            "hours": inputs.hours,
            "resources": len(inputs.resources),
            "bids": inputs.bids["bid"].nunique(),
            "peak_demand_mw": inputs.demand.groupby("hour")["mw"].sum().max(),
            "files": sorted(inputs.file_hashes),
            "notes": list(inputs.notes),
        },
    )


def network_model(run: DayRun, market_inputs: DayInputs) -> Made:
    """The network in force on the day. Every bus and branch that a table names is in it."""
    grid = read_grid(market_inputs.network_path)
    buses = grid.buses.index[~grid.buses["is_internal"]]
    check_references(market_inputs, buses, grid.branches.index)
    counts = {"buses": len(buses), "branches": len(grid.branches), "dc_lines": len(grid.dc_lines)}
    return Made(grid, {"file": market_inputs.network_path.name, **counts})


def initial_state(run: DayRun, market_inputs: DayInputs) -> Made:
    """Each resource's hours on or off, output and stored energy at midnight: from the published day before, if any."""
    day_before = run.day - timedelta(days=1)
    ended = end_states(run.root, day_before) if market_inputs.settings.initial_state == "previous_day" else None
    if ended is None:
        return Made(Start(market_inputs, None), {"source": "the inputs"})
    revision, states = ended
    return Made(Start(with_history(market_inputs, states), revision), {"source": f"{day_before}, revision {revision}"})


def weights(run: DayRun, market_inputs: DayInputs, network_model: Grid) -> Made:
    """Each bus's weight in each hub, zone and interface. Load weights are from the estimate of seven days before."""
    estimates = read_estimates(run.root, run.day, market_inputs.settings)
    found = location_weights(market_inputs, network_model, estimates)
    return Made(
        Weighed(found, estimates),
        {
            "locations": found.table["location"].nunique(),
            "source_days": sorted(found.table["source_day"].dropna().drop_duplicates().dt.strftime("%Y-%m-%d")),
            "warnings": [notice.detail for notice in found.notices],
        },
    )


def unscheduled_flows(run: DayRun, market_inputs: DayInputs, network_model: Grid) -> Made:
    """Expected loop flow: the rolling mean of the measured flows, on peak and off peak apart."""
    history = read_loop_flows(run.root, run.day, market_inputs.settings)
    flows = average_flows(market_inputs, network_model, history)
    return Made(
        Averaged(flows, dict(history.file_hashes)),
        {
            "paths": len(flows.table[["source", "sink"]].drop_duplicates()),
            "files_read": len(history.file_hashes),
            "warnings": [notice.detail for notice in flows.notices],
        },
    )
