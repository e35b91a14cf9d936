"""dayahead explain"""

import json
from argparse import Namespace, _SubParsersAction

from orchestration.commands._arguments import add_day, add_held, add_market, operating_day, results_root
from orchestration.commands._published import add_revision, hour
from orchestration.exit_status import DONE


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "explain", help="say why a price is what it is", description="Take one published price apart."
    )
    add_market(parser)
    add_day(parser)
    parser.add_argument("--hour", metavar="H", type=hour, required=True, help="the hour, counted from 1")
    parser.add_argument("--location", metavar="L", required=True, help="a bus, a resource or a listed location")
    add_revision(parser)
    parser.add_argument("--json", action="store_true", help="print every fact, unrounded, as JSON")
    add_held(parser)
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from publication.explain.facts import explain
    from publication.explain.words import describe

    day = operating_day(args)
    facts = explain(results_root(args, day), day, args.hour, args.location, args.revision)
    print(json.dumps(facts, indent=2, default=lambda moment: moment.isoformat()) if args.json else describe(facts))
    return DONE
