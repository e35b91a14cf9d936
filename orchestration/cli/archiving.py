"""The commands that move old days out of the database and back: archive and restore."""

from argparse import Namespace
from datetime import date
from pathlib import Path

from inputs.clock import parse_day
from inputs.errors import Fault, InputError
from inputs.settings import read_settings
from orchestration.cli.arguments import DAY, DIR, TO, argument, command, operating_days


@command(
    "move old days to a database of their own",
    DIR,
    argument("--before", "D", "the first day that stays", required=True),
    argument("--out", "FILE", "a new DuckDB file, or an earlier archive", type=Path, required=True),
)
def archive(args: Namespace) -> None:
    """Move every revision of the days before D into FILE, which has the same views, and shrink the database."""
    from publication.archive import archive

    zone = read_settings(args.dir).time_zone
    before, yesterday = parse_day(args.before, zone), parse_day("yesterday", zone)
    if before > yesterday:
        problem = "Yesterday and later days stay, since the next days begin from them."
        raise InputError(Fault("--before", problem, f"Give {yesterday} or an earlier day."))
    days = archive(args.dir, before, args.out)
    print(f"Moved {_span(days)} to {args.out}." if days else f"The database has no day before {before}.")


@command("copy days back from an archive", DIR, argument("file", "FILE", "the archive", type=Path), DAY, TO)
def restore(args: Namespace) -> None:
    """Copy every revision of those days from an archive back into the database. The archive stays as it is."""
    from publication.archive import restore

    if not (days := restore(args.dir, args.file, operating_days(args))):
        raise InputError(Fault(str(args.file), "It has no such day.", "`dayahead status` names each day's archive."))
    print(f"Restored {_span(days)}.")


def _span(days: list[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{len(days):,} days ({days[0]} to {days[-1]})"
