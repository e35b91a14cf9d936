"""The command that writes review pages."""

import sys
from argparse import Namespace
from datetime import date
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.settings import read_settings
from orchestration.cli import arguments
from orchestration.cli.arguments import DAY, LOOK_AT_HELD, MARKET, REVISION, TO, argument, command, flag


@command(
    "write the review page of a day, a period or posted prices",
    argument("dir", "DIR", "the market folder, or a database that `review` wrote", type=Path),
    ("--day", DAY[1] | {"required": False, "help": f"{DAY[1]['help']}; a database needs none"}),
    *(TO, MARKET, REVISION, LOOK_AT_HELD),
    argument("--out", "FILE", "the page to write, such as day.html; - prints it", type=Path, required=True),
    flag("--data-docs", "write Great Expectations' Data Docs in its place"),
)
def report(args: Namespace) -> None:
    """Write a day's review page, or with --to a period's: one HTML file that loads nothing from the network."""
    from publication.display.out_file import STANDARD_OUTPUT, whole

    page = _posted_page(args) if args.dir.is_file() else _market_page(args)
    with whole(args.dir, args.out) as target:
        target.write_text(page, encoding="utf-8")
    if args.out != STANDARD_OUTPUT:
        print(f"Wrote {args.out}.", file=sys.stderr)


def _posted_page(args: Namespace) -> str:
    from publication.pages.posted import posted_page

    _refuse_options_of_a_day(args, "Posted prices have no such page.", "Leave it out.")
    if args.out.exists() and args.out.samefile(args.dir):
        raise InputError(Fault("--out", f"{args.out} is the database.", "Name another file."))
    return posted_page(args.dir, args.day, args.to or args.day, args.real_time)


def _market_page(args: Namespace) -> str:
    if args.day is None:
        read_settings(args.dir)
        raise InputError(Fault("--day", "It is needed, to say which day.", "Add --to for a period."))
    if args.to:
        from orchestration.server.pages import unpublished
        from publication.pages.period import period_page

        _refuse_options_of_a_day(args, "It is for the page of one day.", "Leave out either it or --to.")
        days = arguments.operating_days(args)
        return period_page(args.dir, days[0], days[-1], unpublished(args.dir, args.real_time), args.real_time)

    day = arguments.operating_day(args)
    results = arguments.results_root(args, day)
    if args.data_docs and args.real_time:
        raise InputError(Fault("--data-docs", "They are made for the day-ahead market only.", "Leave it out."))
    if args.data_docs:
        return _data_docs(args.dir, results, day, args.revision)
    from publication.display.report import real_time_page, report_page

    page = real_time_page if args.real_time else report_page
    return page(args.dir, day, results if args.held else None, args.revision)


def _refuse_options_of_a_day(args: Namespace, problem: str, remedy: str) -> None:
    given = {"--revision": args.revision is not None, "--held": args.held, "--data-docs": args.data_docs}
    if faults := [Fault(option, problem, remedy) for option, is_given in given.items() if is_given]:
        raise InputError(faults)


def _data_docs(root: Path, results: Path, day: date, revision: int | None) -> str:
    """Run the suites again on the results stored under `results`, against the inputs that they were priced from."""
    from inputs.folder import read_day
    from network.files import read_aliases, read_grid
    from publication.read import day_tables
    from quality.batches import VIEWS
    from quality.data_docs import data_docs

    views = day_tables(results, day, revision, (*VIEWS, "input_files"))
    priced_from = views["input_files"].set_index("file")["sha256"]
    inputs = read_day(root, day, read_aliases)
    for file, sha256 in inputs.file_hashes.items():
        if priced_from.get(file) != sha256:
            problem = f"It has changed since these results for {day} were priced, so they cannot be checked against it."
            raise InputError(Fault(file, problem, "Run the day again, or leave out --data-docs."))
    return data_docs(inputs, read_grid(inputs.network_path), views)
