"""dayahead run"""

from argparse import ArgumentTypeError, Namespace, _SubParsersAction

from orchestration.commands._arguments import add_days, add_market, operating_days


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "run",
        help="price, check and publish a day or a range of days",
        description="Materialise the Dagster assets for those days and publish. No server is needed.",
    )
    add_market(parser)
    add_days(parser)
    parser.add_argument("--reason", metavar="TEXT", help="why the day is run again; recorded with a new revision")
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=_count,
        help='how many days run side by side under initial_state = "inputs" (default: one a core)',
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from orchestration.pricing import price_days

    return price_days(args.dir, operating_days(args), args.reason, args.jobs)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)
