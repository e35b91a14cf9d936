"""`dayahead import`: turn other tools' data into a market folder."""

import shlex
from argparse import Namespace
from datetime import date
from pathlib import Path

from inputs.clock import parse_day
from orchestration.cli.arguments import COMMANDS, DAY, DIR, TO, argument, command, operating_days

_IMPORT = COMMANDS.add_parser("import", help="write a market folder from other tools' data")
_KINDS = _IMPORT.add_subparsers(title="what to import", metavar="KIND", required=True)


@command(
    "a MATPOWER, PSS/E or pandapower case, as an optimal power flow in every hour",
    argument("file", "FILE", "a .m, .mat, .raw, .rawx or .json file", type=Path),
    *(DIR, DAY, TO),
    argument("--costs", "TABLE", "generator costs by bus and id, in place of the case's own", type=Path),
    under=_KINDS,
)
def case(args: Namespace) -> None:
    """Import a case with every unit on and no losses, so that it prices as a DC optimal power flow."""
    from inputs.importers.case import TIME_ZONE, write_case
    from network.files.dispatchable import read_case

    days, case = operating_days(args, TIME_ZONE), read_case(args.file, args.costs)
    tolerance = write_case(case, args.file, args.dir, days)
    print(f"Imported {len(case.units):,} units and {case.demand_mw.sum():,.1f} MW of demand into {args.dir}.")
    for note in case.notes:
        print(f"Note: {note}")
    if tolerance:
        print(f"Curved costs became steps that stay within {tolerance:.3g} $/MWh of the marginal cost.")
    _suggest_run(args.dir, days)


@command(
    "NREL's RTS-GMLC test system",
    argument("source", "SOURCE", "a checkout of RTS-GMLC, or a folder in its format", type=Path),
    *(DIR, argument("--day", "D", "the first day, such as 2020-07-15"), TO),
    under=_KINDS,
)
def rts_gmlc(args: Namespace) -> None:
    """Import days of RTS-GMLC: all of them without --day. Run it again to add days to the same folder."""
    from inputs.importers.rts_gmlc.importer import TIME_ZONE, import_rts_gmlc

    if args.day:
        days = operating_days(args, TIME_ZONE)
        imported = import_rts_gmlc(args.source, args.dir, days[0], days[-1])
    else:
        imported = import_rts_gmlc(args.source, args.dir, last=parse_day(args.to, TIME_ZONE) if args.to else None)
    print(f"Imported {_count(imported.written)} of RTS-GMLC (data of DOE/NREL/ALLIANCE) into {args.dir}.")
    if imported.kept:
        print(f"Left {_count(imported.kept)} already there as found. Delete a day's folder to import it afresh.")
    print("RTS-GMLC has no state estimator, so the files in state_estimator/ are derived from its load.")
    print(f"real_time/ has {_count(imported.real_time)}. {imported.real_time_account}")
    _suggest_run(args.dir, imported.written + imported.kept)
    print("Then the same with --market real-time.")


@command(
    "a unit commitment instance of PGLib-UC, as a market without a network",
    argument("file", "FILE", "the instance's .json file", type=Path),
    *(DIR, DAY),
    under=_KINDS,
)
def pglib_uc(args: Namespace) -> None:
    """Import hours 1 to 24 of an instance as the day, and hours 25 to 48 as the next, which is its look-ahead."""
    from inputs.importers.pglib_uc.importer import TIME_ZONE, import_pglib_uc

    day = parse_day(args.day, TIME_ZONE)
    imported = import_pglib_uc(args.file, args.dir, day)
    thermal, renewable = len(imported.instance.thermal_generators), len(imported.instance.renewable_generators)
    print(f"Imported {thermal:,} thermal and {renewable:,} renewable units into {args.dir}.")
    if imported.lookahead_h:
        print(f"Hours 25 to {24 + imported.lookahead_h} are the look-ahead. The day's total_cost leaves them out.")
    for note in imported.notes:
        print(note)
    _suggest_run(args.dir, [day])


def _count(days: list[date]) -> str:
    return "1 day" if len(days) == 1 else f"{len(days)} days"


def _suggest_run(root: Path, days: list[date]) -> None:
    to = f" --to {max(days)}" if len(days) > 1 else ""
    print(f"Next: dayahead run {shlex.quote(str(root))} --day {min(days)}{to}")
