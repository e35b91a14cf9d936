"""Every reason to refuse a day's input, found in one pass, so that `check`, `run` and Python all list the same."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from inputs.changes import Changes
from inputs.day import DayInputs
from inputs.draft import draft_day
from inputs.errors import InputError
from inputs.findings import Findings
from inputs.layout import SUITES_FOLDER
from inputs.measurements import Measurements, read_estimates, read_loop_flows
from inputs.references import Names, check_against_network
from inputs.settings import SETTINGS_FILE, Settings
from inputs.spelling import quoted, suggestion
from inputs.suites import CHECK_PREFIX, Suite, check_suite
from inputs.tables.schemas import LOOP_FLOWS, STATE_ESTIMATOR, TABLES
from market.day.unscheduled import unscheduled_flows
from market.day.weights import location_weights
from network.files import read_aliases, read_grid
from network.grid import Grid
from network.topology import build_network
from publication.store.schema import PRICED_VIEWS
from quality.catalog import CHECKS, RAMPS_RELAXED

# What a user's suite may test: by table or view, whether each column holds text.
TESTABLE = {
    "table": {
        table.name: {column.name: column.is_text for column in table.columns}
        for table in (*TABLES.values(), STATE_ESTIMATOR, LOOP_FLOWS)
    },
    "view": {view.name: {name: kind == "VARCHAR" for name, kind in view.columns.items()} for view in PRICED_VIEWS},
}


@dataclass(frozen=True)
class Accepted:
    inputs: DayInputs
    grid: Grid
    estimates: Measurements


def check_named_checks(settings: Settings, suites: Iterable[Suite], findings: Findings) -> None:
    """What only the later stages know: the names of the checks for `hold_on`, and the columns for users' suites."""
    known = [spec.name for spec in (*CHECKS, RAMPS_RELAXED)]
    for suite in suites:
        known.append(suite.check)
        with findings.collecting():
            check_suite(suite, TESTABLE[suite.kind])
    for name in settings.hold_on:
        file = f"{SUITES_FOLDER}/{name.removeprefix(CHECK_PREFIX)}."  # a suite that cannot be read has its own fault
        if name not in known and not any(fault.file.startswith(file) for fault in findings.faults):
            remedy = suggestion(name, known, "docs/checks.md lists the warnings.")
            findings.add(SETTINGS_FILE, f"hold_on names {quoted(name)}, which is not a check.", remedy)


def read_all(
    root: Path,
    day: date,
    findings: Findings,
    grid_of: Callable[[Path], Grid] = read_grid,
    changes: Changes | None = None,
) -> Accepted | None:
    """Go through every stage at which a run can refuse its input, carrying on past faults where that is possible."""
    with findings.collecting():
        draft = draft_day(root, day, findings, read_aliases, changes)
        check_named_checks(draft.settings, draft.suites, findings)
        with findings.collecting():
            estimates = read_estimates(root, day, draft.settings, draft.aliases)
            findings.notes += estimates.notes
        with findings.collecting():
            loop_flows = read_loop_flows(root, day, draft.settings, draft.aliases)
            findings.notes += loop_flows.notes
        if draft.files.network is None:
            return None
        grid = grid_of(draft.files.network)
        findings.notes += [*grid.notes, *grid.approximations, *draft.ambiguous_names]
        network = {"bus": list(grid.buses.index[~grid.buses["is_internal"]]), "branch": list(grid.branches.index)}
        names = Names(draft.tables, draft.unreadable, network, draft.aliases)
        check_against_network(names, draft.settings, draft.has_transfers, findings)
        if findings.faults:
            return None

        inputs = draft.finished(findings.notes)
        build_network(inputs, grid)
        for result in location_weights(inputs, grid, estimates), unscheduled_flows(inputs, grid, loop_flows):
            findings.notes += [notice.detail for notice in result.notices]
        return Accepted(inputs, grid, estimates)
    return None


def with_every_fault(root: Path, day: date, first: InputError, changes: Changes | None = None) -> InputError:
    """A run stops at the first stage that refuses. This adds what the later ones would have said."""
    findings = Findings()
    read_all(root, day, findings, changes=changes)
    findings.faults += first.faults
    try:
        findings.raise_faults()
    except InputError as every:
        return every
    return first
