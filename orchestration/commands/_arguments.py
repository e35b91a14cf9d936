"""The arguments that several commands share."""

from argparse import ArgumentParser, Namespace
from datetime import date, timedelta
from pathlib import Path

from assets.places import held_root
from inputs.errors import Fault, InputError


def add_market(parser: ArgumentParser) -> None:
    """DIR, as `args.dir`."""
    parser.add_argument("dir", metavar="DIR", type=Path, help="the market folder")


def add_day(parser: ArgumentParser, *, required: bool = True) -> None:
    """--day, as text: `today` has a meaning only once the market's time zone is known."""
    parser.add_argument("--day", metavar="D", required=required, help="operating day: 2026-07-15, today or tomorrow")


def add_days(parser: ArgumentParser, *, required: bool = True) -> None:
    """--day and --to."""
    add_day(parser, required=required)
    parser.add_argument("--to", metavar="D", help="the last day of a range")


def add_held(parser: ArgumentParser) -> None:
    """--held, for a command that reads its results from `results_root`."""
    parser.add_argument("--held", action="store_true", help="look at the results that a failed check is holding back")


def results_root(args: Namespace, day: date) -> Path:
    """The folder whose database a reviewing command reads: DIR itself, or with --held that of the held day."""
    from publication.read import published_days

    held = held_root(args.dir, day)
    if args.held and not held.is_dir():
        raise InputError(Fault("--held", f"{day} is not held.", "`dayahead status` lists the held days."))
    if not args.held and held.is_dir() and day not in published_days(args.dir):
        raise InputError(Fault("--day", f"{day} is held by a failed check.", "Add --held to look at it."))
    return held if args.held else Path(args.dir)


def operating_day(args: Namespace) -> date:
    """The day that --day names in the market of DIR."""
    from inputs.clock import parse_day

    return parse_day(args.day, _time_zone(args.dir))


def operating_days(args: Namespace, time_zone: str | None = None) -> list[date]:
    """Every day from --day to --to. Give `time_zone` where DIR holds no market yet."""
    from inputs.clock import parse_day

    time_zone = time_zone or _time_zone(args.dir)
    first, last = parse_day(args.day, time_zone), parse_day(args.to or args.day, time_zone)
    if last < first:
        raise InputError(Fault("--to", f"{last} is before --day {first}.", "Give the earlier day first."))
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def _time_zone(root: Path) -> str:
    from inputs.settings import read_settings

    return str(read_settings(root).time_zone)
