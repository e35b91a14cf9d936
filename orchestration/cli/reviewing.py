"""The commands that look at prices: prices, explain, diff and export."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from inputs.errors import Fault, InputError
from orchestration.cli import arguments
from orchestration.cli.arguments import DAY, DIR, LOOK_AT_HELD, MARKET, REVISION, argument, command, count, flag, hour
from quality.posted.isos import CLOCKS


@command(
    "print a day's prices",
    *(DIR, DAY, MARKET, REVISION, LOOK_AT_HELD),
    argument("--location", "L", "only this one; may be repeated", action="append", default=[]),
    argument("--hour", "H", "only this hour, counted from 1", type=hour),
    argument("--interval", "N", "in real time: only this five-minute interval, counted from 1", type=count),
)
def prices(args: Namespace) -> None:
    """Print a day's prices."""
    from publication.display.listing import price_lines

    day = arguments.operating_day(args)
    periods = arguments.periods(args)
    lines = price_lines(arguments.results_root(args, day), day, args.location, periods, args.revision, args.real_time)
    sys.stdout.writelines(f"{line}\n" for line in lines)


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
    "show what a correction moved",
    *(DIR, DAY, MARKET, REVISION),
    argument("--against", "N", "the one to compare it with (default: the one before)", type=int),
)
def diff(args: Namespace) -> None:
    """Show what moved between two revisions of a day, and which input changed."""
    from publication.display.diff import compare

    print(compare(args.dir, arguments.operating_day(args), args.revision, args.against, args.real_time))


@command(
    "write a day's prices to a file",
    *(DIR, DAY, MARKET, REVISION),
    argument("--format", None, "the layout", type=str.lower, choices=[*CLOCKS, "csv", "parquet"], required=True),
    argument("--out", "FILE", "a text layout may go into a .zip", type=Path, required=True),
)
def export(args: Namespace) -> None:
    """Write a day's prices in the layout that an ISO posts, or as CSV or Parquet."""
    from publication.export.write import export

    notes = export(args.dir, arguments.operating_day(args), args.format, args.out, args.revision, args.real_time)
    print(f"Wrote {args.out}.", *notes, sep="\n", file=sys.stderr)
