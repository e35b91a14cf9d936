"""The command that writes review pages."""

import sys
from argparse import Namespace
from datetime import date
from pathlib import Path

from inputs.errors import Fault, InputError
from orchestration.cli import arguments
from orchestration.cli.arguments import DAY, DIR, LOOK_AT_HELD, MARKET, REVISION, argument, command, flag


@command(
    "write a day's review page",
    *(DIR, DAY, MARKET, REVISION, LOOK_AT_HELD),
    argument("--out", "FILE", "the page to write, such as day.html", type=Path, required=True),
    flag("--data-docs", "write Great Expectations' Data Docs in its place"),
)
def report(args: Namespace) -> None:
    """Write a day's review page: one HTML file that loads nothing from the network."""
    day = arguments.operating_day(args)
    results = arguments.results_root(args, day)
    if args.data_docs and args.real_time:
        raise InputError(Fault("--data-docs", "They are made for the day-ahead market only.", "Leave it out."))
    if args.data_docs:
        _write_data_docs(args.dir, results, day, args.out, args.revision)
    else:
        from publication.display.report import write_report

        write_report(args.dir, day, args.out, results if args.held else None, args.revision, args.real_time)
    print(f"Wrote {args.out}.", file=sys.stderr)


def _write_data_docs(root: Path, results: Path, day: date, out: Path, revision: int | None) -> None:
    """Run the suites again on the results stored under `results`, against the inputs that they were priced from."""
    from inputs.folder import read_day
    from network.files import read_aliases, read_grid
    from publication.display.out_file import whole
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
    page = data_docs(inputs, read_grid(inputs.network_path), views)
    with whole(root, out) as target:
        target.write_text(page, encoding="utf-8")
