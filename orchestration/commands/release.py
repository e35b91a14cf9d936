"""dayahead release"""

import shutil
from argparse import Namespace, _SubParsersAction

from inputs.errors import Fault, InputError
from orchestration.commands._arguments import add_day, add_market, operating_day
from orchestration.exit_status import DONE


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "release",
        help="publish a held day as it is",
        description="Publish a day that a failed check is holding. The reason and the failed checks go on record.",
    )
    add_market(parser)
    add_day(parser)
    parser.add_argument("--reason", metavar="TEXT", required=True, help="why the prices stand in spite of the checks")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from assets.outcome import Outcome, record
    from assets.places import day_lock, held_root
    from publication.release import release
    from publication.store import database_path

    day = operating_day(args)
    held = held_root(args.dir, day)
    if not args.reason.strip():
        raise InputError(Fault("--reason", "It is empty.", "Say why the prices stand in spite of the checks."))
    with day_lock(args.dir, day, print):
        if not database_path(held).exists():
            raise InputError(Fault("--day", f"{day} is not held.", "`dayahead status` lists the held days."))
        revision = release(args.dir, held, day, args.reason)
        shutil.rmtree(held, ignore_errors=True)
        record(args.dir, day, Outcome("published", ""))
    print(f"{day} released as revision {revision}.")
    return DONE
