"""dayahead check"""

import sys
from argparse import Namespace
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from pathlib import Path

from inputs.errors import InputError
from inputs.findings import Findings
from inputs.settings import SETTINGS_FILE, draft_settings
from orchestration.cli.arguments import DAY, DIR, TO, command, operating_days


@command("read and validate a day's inputs", DIR, DAY, TO)
def check(args: Namespace) -> None:
    """Read and validate a day's inputs, and list every fault. Nothing is priced or written."""
    from network.files import read_grid

    settings, faults = draft_settings(args.dir)
    if not (args.dir / SETTINGS_FILE).is_file():
        raise InputError(faults)
    findings, grid_of = Findings(), lru_cache(maxsize=1)(read_grid)
    for day in operating_days(args, settings.time_zone):
        own = Findings()
        with own.collecting():
            _check_day(args.dir, day, grid_of, own)
        findings.faults += own.faults
        findings.notes += own.notes
    sys.stdout.writelines(f"Note: {note}\n" for note in dict.fromkeys(findings.notes))
    sys.stdout.flush()
    findings.raise_faults()


def _check_day(root: Path, day: date, grid_of: Callable, findings: Findings) -> None:
    """Goes through every stage at which a run can refuse its input, and carries on past faults where it can."""
    from inputs.draft import draft_day
    from inputs.measurements import read_estimates, read_loop_flows
    from inputs.references import Names, check_against_network
    from market.day.unscheduled import unscheduled_flows
    from market.day.weights import location_weights
    from network.topology import build_network

    draft = draft_day(root, day, findings)
    with findings.collecting():
        estimates = read_estimates(root, day, draft.settings)
        findings.notes += estimates.notes
    with findings.collecting():
        loop_flows = read_loop_flows(root, day, draft.settings)
        findings.notes += loop_flows.notes
    if draft.files.network is None:
        return
    grid = grid_of(draft.files.network)
    network = {"bus": list(grid.buses.index[~grid.buses["is_internal"]]), "branch": list(grid.branches.index)}
    check_against_network(Names(draft.tables, draft.unreadable, network), draft.settings, draft.has_transfers, findings)
    if findings.faults:
        return

    inputs = draft.finished(findings.notes)
    build_network(inputs, grid)
    for result in location_weights(inputs, grid, estimates), unscheduled_flows(inputs, grid, loop_flows):
        findings.notes += [notice.detail for notice in result.notices]
    peak_mw = inputs.demand.groupby("hour")["mw"].sum().max() if len(inputs.demand) else 0
    print(
        f"{day}: no faults. {len(inputs.periods)} hours, {len(network['bus']):,} buses and {len(network['branch']):,} "
        f"branches in {inputs.network_path.name}, {len(inputs.resources):,} resources, peak demand {peak_mw:,.1f} MW."
    )
