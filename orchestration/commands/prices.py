"""dayahead prices"""

import sys
from argparse import Namespace, _SubParsersAction

from orchestration.commands._arguments import add_day, add_held, add_market, operating_day, results_root
from orchestration.commands._published import add_revision, hour
from orchestration.exit_status import DONE


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser("prices", help="print a day's prices", description="Print a day's prices.")
    add_market(parser)
    add_day(parser)
    parser.add_argument("--location", metavar="L", action="append", default=[], help="only this one; may be repeated")
    parser.add_argument("--hour", metavar="H", type=hour, help="only this hour, counted from 1")
    add_revision(parser)
    add_held(parser)
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from publication.listing import price_lines

    day = operating_day(args)
    lines = price_lines(results_root(args, day), day, args.location, args.hour, args.revision)
    sys.stdout.writelines(f"{line}\n" for line in lines)
    return DONE
