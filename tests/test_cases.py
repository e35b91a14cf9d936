"""The small markets with known answers. Each market.toml says what its case shows."""

import csv

import duckdb
import pytest

from publication.store import database_path
from tests.publication.explained import assert_explained
from tests.support import CASES, copy_case, last_day, publish_folder, publish_real_time_folder


def cases_with(file):
    return sorted(path.parent.relative_to(CASES).as_posix() for path in CASES.rglob(file))


@pytest.mark.parametrize("case", cases_with("expected.csv"))
def test_a_case_passes_every_check_and_publishes_the_expected_values(tmp_path, case):
    assert publish_folder(copy_case(case, tmp_path)).errors == ()
    if (tmp_path / "real_time").is_dir():
        publish_real_time_folder(tmp_path)
    with duckdb.connect(database_path(tmp_path), read_only=True) as db:
        for row in csv.DictReader((CASES / case / "expected.csv").read_text().splitlines()):
            [(found,)] = db.execute(row["query"]).fetchall()
            assert float(found) == pytest.approx(float(row["value"]), abs=float(row["tolerance"])), row["query"]
    assert_explained(tmp_path, case)


@pytest.mark.parametrize("case", cases_with("refused.txt"))
def test_a_faulty_case_is_refused_by_name(tmp_path, dayahead, case):
    market = "real-time" if (copy_case(case, tmp_path) / "real_time").is_dir() else "day-ahead"
    said = dayahead("check", tmp_path, "--day", last_day(tmp_path), "--market", market, status=2)
    for words in (CASES / case / "refused.txt").read_text().splitlines():
        assert words in said
