"""dayahead report --data-docs"""

from datetime import date
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.folder import read_day
from network.files import read_grid
from publication.out_file import whole
from publication.read import day_tables
from quality.batches import VIEWS
from quality.data_docs import data_docs


def write_data_docs(root: Path, results: Path, day: date, out: Path, revision: int | None) -> None:
    """Run the suites again on the results stored under `results`, against the inputs that they were priced from."""
    views = day_tables(results, day, revision, (*VIEWS, "input_files"))
    priced_from = views["input_files"].set_index("file")["sha256"]
    inputs = read_day(root, day)
    for file, sha256 in inputs.file_hashes.items():
        if priced_from.get(file) != sha256:
            problem = f"It has changed since these results for {day} were priced, so they cannot be checked against it."
            raise InputError(Fault(file, problem, "Run the day again, or leave out --data-docs."))
    page = data_docs(inputs, read_grid(inputs.network_path), views)
    with whole(root, out) as target:
        target.write_text(page, encoding="utf-8")
