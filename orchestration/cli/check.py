"""dayahead check"""

from __future__ import annotations

import sys
from argparse import Namespace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from inputs.errors import InputError
from inputs.findings import Findings
from inputs.settings import draft_settings, settings_path
from orchestration.cli.arguments import DAY, DIR, DONE, HELD, MARKET, TO, command, operating_days

if TYPE_CHECKING:
    from dayahead.refusals import Accepted
    from inputs.day import DayInputs
    from network.grid import Grid
    from quality.verdict import Check


@command("read and validate a day's inputs", DIR, DAY, TO, MARKET)
def check(args: Namespace) -> int:
    """Read and validate a day's inputs, and list every fault and every implausible value. Nothing is priced or written.

    The exit status is 3 if the inputs would hold the day.
    """
    from dayahead.refusals import read_all
    from network.files import read_grid

    settings, faults = draft_settings(args.dir)
    if not settings_path(args.dir).is_file():
        raise InputError(faults)
    findings, grid_of, is_held = Findings(), lru_cache(maxsize=1)(read_grid), False
    for day in operating_days(args, settings.time_zone):
        own = Findings()
        if args.real_time:
            with own.collecting():
                is_held |= _check_real_time(args.dir, day, own)
        elif accepted := read_all(args.dir, day, own, grid_of):
            is_held |= _screen(args.dir, accepted)
        findings.faults += own.faults
        findings.notes += own.notes
    sys.stdout.writelines(f"Note: {note}\n" for note in dict.fromkeys(findings.notes))
    sys.stdout.flush()
    findings.raise_faults()
    return HELD if is_held else DONE


def _screen(root: Path, accepted: Accepted) -> bool:
    """Print what the checks of the inputs find, and return whether that would hold the day."""
    from dayahead.stages import compare_inputs
    from quality.screening import screen

    inputs, grid = accepted.inputs, accepted.grid
    return _print_checks(inputs, grid, screen(compare_inputs(root, inputs, grid, accepted.estimates)).checks, "hours")


def _check_real_time(root: Path, day: date, findings: Findings) -> bool:
    from dayahead import real_time

    start = real_time.load(root, day)
    findings.notes += [*start.inputs.tables.notes, *start.inputs.tables.ambiguous_names]
    return _print_checks(start.inputs.tables, start.grid, real_time.check_inputs(root, start), "intervals")


def _print_checks(inputs: DayInputs, grid: Grid, checks: tuple[Check, ...], periods: str) -> bool:
    from quality.verdict import tally

    failed = [each for each in checks if each.failed]
    is_held = any(each.severity == "error" for each in failed)
    state = "would be held" if is_held else "can be priced, with warnings" if failed else "no faults"
    peak_mw = inputs.demand.groupby("hour")["mw"].sum().max() if len(inputs.demand) else 0
    print(
        f"{inputs.day}: {state}. {len(inputs.periods)} {periods}, {sum(~grid.buses['is_internal']):,} buses and "
        f"{len(grid.branches):,} branches in {inputs.network_path.name}, {len(inputs.resources):,} resources, "
        f"peak demand {peak_mw:,.1f} MW. {tally(each.passed for each in checks)}."
    )
    for each in failed:
        print(f"  {each.severity} {each.name}: {each.detail}")
    if idle := [each.name for each in checks if each.passed is None]:
        print(f"  not run, with nothing to compare: {', '.join(idle)}")
    return is_held
