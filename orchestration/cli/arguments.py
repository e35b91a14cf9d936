"""How a command is declared, and the arguments that several share."""

from argparse import SUPPRESS, Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from assets.places import held_root
from inputs.clock import INTERVALS_PER_HOUR, day_range, hours_in, is_real_time, parse_day, parse_hour
from inputs.errors import Fault, InputError
from inputs.settings import read_settings


class _Version(Action):
    """Unlike argparse's own, it looks the version up only when asked."""

    def __call__(self, parser: ArgumentParser, *given: Any, **named: Any) -> None:
        from importlib.metadata import version

        print(f"dayahead {version('dayahead')}")
        parser.exit()


DONE, FAILED, REFUSED, HELD = 0, 1, 2, 3  # exit statuses
PARSER = ArgumentParser(
    prog="dayahead",
    description="Price a day-ahead electricity market. Start with `dayahead demo`.",
    epilog="Exit status: 0 done, 2 input refused, 3 held by a failed check, 1 anything else.",
)
PARSER.add_argument("--version", action=_Version, nargs=0, default=SUPPRESS, help="print the version")
PATH_ARGUMENTS: list[Action] = []  # which the shell completes with names of files
COMMANDS = PARSER.add_subparsers(title="commands", metavar="COMMAND", required=True)

Argument = tuple[str, dict[str, Any]]
Command = Callable[[Namespace], int | None]  # it returns an exit status, or None when it is done


def command(summary: str, *arguments: Argument, under: Any = COMMANDS) -> Callable[[Command], Command]:
    """Make a function the command of its name. Its docstring is the command's own help."""

    def add(run: Command) -> Command:
        parser = under.add_parser(run.__name__.replace("_", "-"), help=summary, description=run.__doc__)
        for name, options in arguments:
            action = parser.add_argument(name, **options)
            if action.type is Path:
                PATH_ARGUMENTS.append(action)
        parser.set_defaults(run=run)
        return run

    return add


def argument(name: str, metavar: str | None, help: str, **options: Any) -> Argument:
    return name, {"metavar": metavar, "help": help, **options}


def flag(name: str, help: str) -> Argument:
    return name, {"action": "store_true", "help": help}


DIR = argument("dir", "DIR", "the market folder", type=Path)
# A day stays text here: `today` has a meaning only once the market's time zone is known.
DAY = argument("--day", "D", "operating day: 2026-07-15, today or tomorrow", required=True)
TO = argument("--to", "D", "the last day of a range")
REVISION = argument("--revision", "N", "the revision to look at (default: the latest)", type=int)
LOOK_AT_HELD = flag("--held", "look at the results that a failed check is holding back")


def _as_type(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """A reader that the Python interface shares, as argparse takes it."""

    def read(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise ArgumentTypeError(f"{error.faults[0].problem} {error.faults[0].remedy}") from None

    return read


hour = _as_type(parse_hour)
MARKET = argument(
    "--market",
    "M",
    "day-ahead (the default) or real-time",
    type=_as_type(is_real_time),
    dest="real_time",
    default=False,
)


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def not_held(option: str, day: date) -> InputError:
    return InputError(Fault(option, f"{day} is not held.", "`dayahead status` lists the held days."))


def results_root(args: Namespace, day: date) -> Path:
    """The folder whose database a reviewing command reads: DIR itself, or with --held that of the held day."""
    from publication.read import published_days

    held = held_root(args.dir, day, args.real_time)
    if args.held and not held.is_dir():
        raise not_held("--held", day)
    if not args.held and held.is_dir() and day not in published_days(args.dir, args.real_time):
        raise InputError(Fault("--day", f"{day} is held by a failed check.", "Add --held to look at it."))
    return held if args.held else Path(args.dir)


def periods(args: Namespace) -> list[int]:
    """The hours, or in real time the intervals, that --hour or --interval names. None if neither is given."""
    if args.interval is not None and not args.real_time:
        raise InputError(Fault("--interval", "The day-ahead market has only hours.", "Add --market real-time."))
    if args.interval is not None and args.hour is not None:
        raise InputError(
            Fault("--interval", "It is given together with --hour.", "Give one: both count from midnight.")
        )
    if args.hour is None or not args.real_time:
        return [each for each in (args.hour, args.interval) if each is not None]
    zone = read_settings(args.dir).time_zone
    hours = max(hours_in(day, zone) for day in (operating_days(args) if "to" in args else [operating_day(args)]))
    if not 1 <= args.hour <= hours:
        raise InputError(Fault("--hour", f"The day has no hour {args.hour}.", f"Its hours are 1 to {hours}."))
    return [(args.hour - 1) * INTERVALS_PER_HOUR + step + 1 for step in range(INTERVALS_PER_HOUR)]


def operating_day(args: Namespace) -> date:
    """The day that --day names in the market of DIR."""
    return parse_day(args.day, read_settings(args.dir).time_zone)


def operating_days(args: Namespace, time_zone: str | None = None) -> list[date]:
    """Every day from --day to --to. Give `time_zone` where DIR holds no market yet."""
    time_zone = time_zone or read_settings(args.dir).time_zone
    return day_range(parse_day(args.day, time_zone), parse_day(args.to or args.day, time_zone))
