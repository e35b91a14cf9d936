"""dayahead report"""

import sys
from argparse import Namespace, _SubParsersAction
from pathlib import Path

from orchestration.commands._arguments import add_day, add_held, add_market, operating_day, results_root
from orchestration.exit_status import DONE


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "report",
        help="write a day's review page",
        description="Write a day's review page: one HTML file that loads nothing from the network.",
    )
    add_market(parser)
    add_day(parser)
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="the page to write, such as day.html")
    parser.add_argument("--revision", metavar="N", type=int, help="an earlier revision (default: the latest)")
    add_held(parser)
    parser.add_argument("--data-docs", action="store_true", help="write Great Expectations' Data Docs in its place")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    day = operating_day(args)
    results = results_root(args, day)
    if args.data_docs:
        from orchestration.commands._data_docs import write_data_docs

        write_data_docs(args.dir, results, day, args.out, args.revision)
    else:
        from publication.report import write_report

        write_report(args.dir, day, args.out, results if args.held else None, args.revision)
    print(f"Wrote {args.out}.", file=sys.stderr)
    return DONE
