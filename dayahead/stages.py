"""The stages that read a market folder, and the order of all stages. The assets call the same functions."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from dayahead.refusals import check_named_checks, with_every_fault
from inputs.changes import Changes
from inputs.day import DayInputs
from inputs.errors import InputError
from inputs.findings import Findings
from inputs.folder import read_day
from inputs.history import with_history
from inputs.look_ahead import with_look_ahead
from inputs.measurements import Measurements, read_estimates, read_loop_flows
from inputs.references import check_references
from inputs.tables.schemas import LOOP_FLOWS
from market.aside import Aside
from market.day.assembly import Market, assemble
from market.day.unscheduled import UnscheduledFlows, unscheduled_flows
from market.day.weights import Weights, location_weights
from market.results import PricedDay
from market.results.lmp import aggregate_prices, nodal_prices
from market.results.ptdf import shift_factors
from market.results.settlement import settle
from market.results.tables import delivery_factors, priced_day
from market.sced.dispatch import dispatch
from market.sced.pricing import price
from market.scuc.commitment import commit
from network.files import read_aliases, read_grid
from network.grid import Grid
from network.topology import build_network
from publication.read import end_states, input_ranges, is_begun, recent
from publication.store import database_path
from quality.checks import Recent, check_day
from quality.screening import Prepared, Screened, prepare, screen
from quality.verdict import Verdict


@dataclass(frozen=True)
class InputsWithHistory:
    inputs: DayInputs  # with the state in which the day begins
    previous_revision: int | None  # of the published day before, if the state is from there


@dataclass(frozen=True)
class WeightsWithEstimates:
    weights: Weights
    estimates: Measurements  # the state estimates that were read, from which the audit works the weights out again


@dataclass(frozen=True)
class FlowsWithFiles:
    flows: UnscheduledFlows
    file_hashes: dict[str, str]  # of the measurements that were averaged


class LoadedDay(NamedTuple):
    model: Market  # ready to clear
    estimates: Measurements  # behind its weights
    file_hashes: dict[str, str]  # of the tables and the measurements
    previous_revision: int | None


def read_inputs(root: Path, day: date, changes: Changes | None = None) -> DayInputs:
    inputs, findings = read_day(root, day, read_aliases, changes), Findings()
    check_named_checks(inputs.settings, inputs.suites, findings)
    findings.raise_faults()
    with suppress(InputError):  # a faulty network is refused by the next stage
        inputs = replace(inputs, notes=(*inputs.notes, *read_grid(inputs.network_path).notes))
    return inputs


def read_network(inputs: DayInputs) -> Grid:
    grid = read_grid(inputs.network_path)
    check_references(inputs, grid.buses.index[~grid.buses["is_internal"]], grid.branches.index)
    return grid


def read_history(root: Path, inputs: DayInputs) -> InputsWithHistory:
    may_follow = inputs.settings.initial_state == "previous_day" and database_path(root).exists()
    if may_follow and (ended := end_states(root, inputs.day - timedelta(days=1))):
        revision, states = ended
        return InputsWithHistory(with_history(inputs, states), revision)
    is_gap = may_follow and is_begun(root, inputs.day)
    return InputsWithHistory(replace(inputs, lacks_day_before=is_gap), None)


def read_look_ahead(root: Path, inputs: DayInputs, grid: Grid) -> DayInputs:
    return with_look_ahead(root, inputs, list(grid.buses.index[~grid.buses["is_internal"]]), list(grid.branches.index))


def read_weights(root: Path, inputs: DayInputs, grid: Grid) -> WeightsWithEstimates:
    estimates = read_estimates(root, inputs.day, inputs.settings, inputs.aliases)
    return WeightsWithEstimates(location_weights(inputs, grid, estimates), estimates)


def read_unscheduled_flows(root: Path, inputs: DayInputs, grid: Grid) -> FlowsWithFiles:
    measured = read_loop_flows(root, inputs.day, inputs.settings, inputs.aliases)
    return FlowsWithFiles(unscheduled_flows(inputs, grid, measured), measured.file_hashes)


def compare_inputs(root: Path, inputs: DayInputs, grid: Grid, estimates: Measurements) -> Prepared:
    """Each input beside the limits of the plausible, ready for Great Expectations."""
    day, settings = inputs.day, inputs.settings
    published = input_ranges(root, day, settings.spike_days) if database_path(root).exists() else Recent().input_ranges
    tests_flows = any(suite.target == LOOP_FLOWS.name for suite in inputs.suites)
    flows = read_loop_flows(root, day, settings, inputs.aliases) if tests_flows else None
    return prepare(inputs, grid, estimates, published, flows)


def load(root: Path, day: date, changes: Changes | None = None) -> LoadedDay:
    """Every stage before the clearing. `changes` are the tables of a what-if."""
    try:
        inputs = read_inputs(root, day, changes)
        grid = read_network(inputs)
        weighted, unscheduled = read_weights(root, inputs, grid), read_unscheduled_flows(root, inputs, grid)
        start = read_history(root, read_look_ahead(root, inputs, grid))
        model = assemble(start.inputs, build_network(inputs, grid), weighted.weights, unscheduled.flows)
    except InputError as error:
        raise with_every_fault(root, day, error, changes) from None
    hashes = inputs.file_hashes | weighted.estimates.file_hashes | unscheduled.file_hashes
    return LoadedDay(model, weighted.estimates, hashes, start.previous_revision)


def clear(market: Market, progress: Callable[[str], None]) -> PricedDay:
    """SCUC, SCED, the pricing solve, prices and settlement."""
    dispatched = dispatch(market, commit(market, market.inputs.settings.time_limit_s, progress), progress)
    pricing = price(market, dispatched)
    nodal, aggregate = nodal_prices(market, dispatched, pricing), aggregate_prices(market, dispatched, pricing)
    ptdf, factors = shift_factors(market, dispatched, pricing), delivery_factors(market, dispatched)
    settled = settle(market, dispatched, pricing, nodal, aggregate)
    return priced_day(market, dispatched, pricing, nodal, aggregate, ptdf, factors, settled)


def check(
    root: Path,
    inputs: DayInputs,
    grid: Grid,
    priced: PricedDay,
    estimates: Measurements,
    screened: Screened | None = None,
    aside: Aside | None = None,
) -> Verdict:
    """Every check of the day, and of its likeness to the days before. `screened` has those of the inputs, if any."""
    screened = screened or screen(compare_inputs(root, inputs, grid, estimates))
    earlier = recent(root, inputs.day, inputs.settings.spike_days) if database_path(root).exists() else Recent()
    return check_day(inputs, grid, priced, estimates, earlier, screened, aside)
