"""The commands that look at prices: prices, explain, diff and export."""

import json
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from inputs.clock import parse_day
from inputs.errors import Fault, InputError
from inputs.settings import read_settings
from orchestration.cli import arguments
from orchestration.cli.arguments import (
    DAY,
    DIR,
    LOOK_AT_HELD,
    MARKET,
    REVISION,
    TO,
    argument,
    command,
    count,
    flag,
    hour,
)
from quality.posted.isos import CLOCKS

_FORMATS = [*CLOCKS, "csv", "parquet", "gridstatus"]


@command(
    "print prices",
    *(DIR, DAY, TO, MARKET, REVISION, LOOK_AT_HELD),
    argument("--location", "L", "only this one; may be repeated", action="append", default=[]),
    argument("--hour", "H", "only this hour, counted from 1", type=hour),
    argument("--interval", "N", "in real time: only this five-minute interval, counted from 1", type=count),
    flag("--json", "print the rows of the view prices, unrounded, as JSON"),
)
def prices(args: Namespace) -> None:
    """Print the prices of a day or a range of days."""
    from publication.display.listing import price_text
    from publication.views import Selection

    days, periods = arguments.operating_days(args), arguments.periods(args)
    if args.held and len(days) > 1:
        raise InputError(Fault("--held", "It shows one day.", "Leave out --to."))
    root = arguments.results_root(args, days[0]) if len(days) == 1 else args.dir
    wanted = Selection(days, args.revision, args.real_time)
    sys.stdout.writelines(price_text(root, wanted, args.location, periods, args.json, partial(print, file=sys.stderr)))


@command(
    "say why a price is what it is",
    *(DIR, DAY, MARKET, REVISION, LOOK_AT_HELD),
    argument("--hour", "H", "the hour, counted from 1", type=hour),
    argument("--interval", "N", "in real time: the five-minute interval, counted from 1", type=count),
    argument("--location", "L", "a bus, a resource or a listed location", required=True),
    flag("--json", "print every fact, unrounded, as JSON"),
)
def explain(args: Namespace) -> None:
    """Take one published price apart."""
    from publication.explain.facts import explain
    from publication.explain.words import describe

    day, periods = arguments.operating_day(args), arguments.periods(args)
    if len(periods) != 1:
        option = "--interval" if args.real_time else "--hour"
        remedy = f"Hour {args.hour} has {periods[0]} to {periods[-1]}." if periods else "Count them from 1."
        raise InputError(Fault(option, "It is needed, to say which price.", remedy))
    facts = explain(arguments.results_root(args, day), day, periods[0], args.location, args.revision, args.real_time)
    print(json.dumps(facts, indent=2, default=lambda moment: moment.isoformat()) if args.json else describe(facts))


@command(
    "show what moved between two revisions or days",
    *(DIR, DAY, MARKET, REVISION, LOOK_AT_HELD),
    argument("--against", "N", "the revision to compare it with (default: the one before)", type=int),
    argument("--against-day", "D", "compare it with another day, hour by hour"),
)
def diff(args: Namespace) -> None:
    """Show what moved, and which input changed. Held results are compared with the revision that stands."""
    from publication.display.diff import describe_moves, revisions_heading
    from publication.lookup import find_revision
    from publication.pairs import Priced, paired
    from publication.read import published_days
    from publication.store import reading

    day = arguments.operating_day(args)
    after = Priced(arguments.results_root(args, day), day, args.revision)
    before = Priced(args.dir, parse_day(args.against_day or str(day), read_settings(args.dir).time_zone), args.against)
    if args.held and not args.against_day and day not in (published := published_days(args.dir, args.real_time)):
        if not (earlier := [each for each in published if each < day]):
            print(f"Neither {day} nor an earlier day is published, so there is nothing to compare it with.")
            return
        before = Priced(args.dir, earlier[-1], args.against)
    elif not args.held and before.day == day and args.against is None:
        with reading(args.dir, args.real_time) as db:
            before = Priced(args.dir, day, find_revision(db, day, args.revision).number - 1)
        if before.revision == 0:
            print(f"Revision 1 is the first of {day}, so there is nothing to compare it with.")
            return
    with paired(before, after, args.real_time) as pair:
        print(describe_moves(pair, revisions_heading(pair, args.held)))


@command(
    "write prices or any view to a file",
    *(DIR, DAY, TO, MARKET, REVISION),
    argument("--format", None, "the layout", type=str.lower, choices=_FORMATS, required=True),
    argument("--view", "NAME", "with csv or parquet: any view, such as schedules (default: prices)"),
    argument("--out", "FILE", "a text layout may go into a .zip; - is standard output", type=Path, required=True),
)
def export(args: Namespace) -> None:
    """Write prices in the layout that an ISO posts, or any view as CSV or Parquet."""
    from publication.display.out_file import STANDARD_OUTPUT
    from publication.export.write import export
    from publication.views import Selection, is_real_time_view

    if args.out == STANDARD_OUTPUT and args.format == "parquet" and sys.stdout.isatty():
        raise InputError(Fault("--out", "Parquet is not text.", "Name a file, or send the output to a program."))
    real_time = args.real_time or is_real_time_view(args.view or "")
    wanted = Selection(arguments.operating_days(args), args.revision, real_time)
    notes = export(args.dir, wanted, args.format, args.out, args.view)
    wrote = [] if args.out == STANDARD_OUTPUT else [f"Wrote {args.out}."]
    sys.stderr.writelines(f"{line}\n" for line in (*wrote, *notes))
