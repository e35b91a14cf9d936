"""Ranges of days, JSON, any view, standard output, and the difference between days. The clocks go back on SUNDAY."""

import csv
import io
import json
import subprocess
from dataclasses import replace
from datetime import date
from zipfile import ZipFile

import duckdb
import pandas as pd
import pytest

from assets.places import held_root
from orchestration.cli import main
from quality.verdict import Check
from tests.publication.made_up import LOCATIONS, made_up_day, publish_day, write_settings

SATURDAY, SUNDAY, MONDAY = date(2026, 10, 31), date(2026, 11, 1), date(2026, 11, 2)
WEEKEND = "--day", SATURDAY, "--to", SUNDAY
NAMES = LOCATIONS | {"=1+1": "hub"}


def priced_on(day, raised=0):
    """Every price is the hour on the clock, but the hub's is `raised` more at 17:00."""
    inputs, priced = made_up_day(day=day, locations=NAMES)
    clock = priced.prices["hour"] - 1 - ((day == SUNDAY) & (priced.prices["hour"] > 2))
    extra = raised * ((clock == 17) & (priced.prices["location"] == "Hub")).astype(float)
    prices = priced.prices.assign(lmp=clock + extra, energy=clock.astype(float), congestion=extra, loss=0.0, ghg=0.0)
    return inputs, replace(priced, prices=prices)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """A rerun of Sunday is held, and so is Monday."""
    root = write_settings(tmp_path_factory.mktemp("market"))
    publish_day(root, *priced_on(SATURDAY), files={f"days/{SATURDAY}/demand.csv": "a"})
    publish_day(root, *priced_on(SUNDAY, 4), files={f"days/{SUNDAY}/demand.csv": "b"})
    for day in SUNDAY, MONDAY:
        checks = (Check("price_spike", "error", False, "Hub spikes."),)
        publish_day(held_root(root, day), *priced_on(day, 900), checks=checks, released=True, reason="Held")
    return root


def output(capture, *arguments):
    assert main([str(each) for each in arguments]) == 0
    return capture.readouterr()


def test_prices_of_a_range_as_json_say_which_days_are_left_out(market, capsys):
    printed = output(capsys, "prices", market, "--day", SATURDAY, "--to", MONDAY, "--location", "hub", "--json")
    rows = json.loads(printed.out)
    assert len(rows) == 49 and f"not published or archived: {MONDAY}" in printed.err
    assert [row["interval_start"] for row in rows[25:27]] == ["2026-11-01T01:00:00-04:00", "2026-11-01T01:00:00-05:00"]
    assert rows[24 + 18].items() >= {"operating_day": "2026-11-01", "hour": 19, "lmp": 21, "congestion": 4}.items()
    [last] = json.loads(output(capsys, "prices", market, *WEEKEND, "--hour", 25, "--location", 2, "--json").out)
    assert (last["location"], last["lmp"]) == ("2", 23)


def test_prices_of_a_range_are_a_table_a_day(market, dayahead):
    tables = dayahead("prices", market, *WEEKEND, "--location", "Hub").split("\n\n")
    assert [len(table.splitlines()) - 2 for table in tables] == [24, 25]
    assert "It shows one day" in dayahead("prices", market, *WEEKEND, "--held", status=2)


@pytest.mark.parametrize("suffix", ["csv", "zip"])
@pytest.mark.parametrize("layout", ["miso", "nyiso", "caiso", "pjm"])
def test_a_range_in_an_isos_layout_reads_back(market, tmp_path, dayahead, layout, suffix):
    dayahead("export", market, *WEEKEND, "--format", layout, "--out", tmp_path / f"prices.{suffix}")
    dayahead("review", tmp_path / f"prices.{suffix}", "--db", tmp_path / "posted.duckdb")
    with duckdb.connect(tmp_path / "posted.duckdb") as db:
        hub = db.sql("FROM posted_prices WHERE location = 'Hub' ORDER BY interval_start").df()
    assert hub["lmp"].tolist() == [*range(24), 0, 1, *range(1, 17), 21, *range(18, 24)]


def test_any_view_goes_to_standard_output_or_a_file(market, tmp_path, capsysbinary):
    text = output(capsysbinary, "export", market, *WEEKEND, "--format", "csv", "--out", "-").out.decode()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert len(rows) == 49 * len(NAMES) and "'=1+1" in {row["location"] for row in rows}
    assert rows[0]["interval_start"] == "2026-10-31T00:00:00-04:00"
    view = "export", market, *WEEKEND, "--view", "schedules", "--format"
    assert len(pd.read_parquet(io.BytesIO(output(capsysbinary, *view, "parquet", "--out", "-").out))) == 49
    output(capsysbinary, *view, "csv", "--out", tmp_path / "out.zip")
    assert ZipFile(tmp_path / "out.zip").namelist() == [f"{day}-schedules.csv" for day in (SATURDAY, SUNDAY)]


def test_a_view_that_cannot_be_written_is_refused(market, dayahead):
    for layout, view, message in ("nyiso", "schedules", "holds only prices"), ("csv", "../x", "There is no view"):
        assert message in dayahead(
            "export", market, *WEEKEND, "--format", layout, "--view", view, "--out", "-", status=2
        )


def test_two_days_are_compared_by_the_clock(market, dayahead):
    printed = dayahead("diff", market, "--day", SUNDAY, "--against-day", SATURDAY)
    assert f"Prices: 1 of {24 * len(NAMES)} moved. Locations: 1. Hours: 19." in printed
    assert "Inputs\n  days/DAY/demand.csv: changed\n\n" in printed and "Locations added" not in printed


def test_held_results_are_compared_with_what_stands_or_else_the_day_before(market, dayahead):
    printed = dayahead("diff", market, "--day", SUNDAY, "--held")
    assert "from revision 1 to the held results" in printed and "Checks that now fail: price_spike" in printed
    assert "Hub 19 21.0000 917.0000 +896.0000" in " ".join(printed.split())
    assert "Hub 18 21.0000 917.0000" in " ".join(dayahead("diff", market, "--day", MONDAY, "--held").split())


def test_status_as_json_has_what_its_lines_say(market, capsys):
    days = {each["operating_day"]: each for each in json.loads(output(capsys, "status", market, "--json").out)}
    saturday, sunday = days[str(SATURDAY)], days[str(SUNDAY)]
    assert saturday.items() >= {"state": "published", "revision": 1, "on_time": True, "held_by": []}.items()
    assert sunday.items() >= {"state": "held", "revision": 1, "held_by": ["price_spike"]}.items()
    assert f"{SUNDAY}  {sunday['text']}\n" in output(capsys, "status", market).out


def test_bash_completes_commands_options_and_choices(dayahead):
    script = dayahead("completion", "bash")
    for typed, completed in ("wh", "whatif"), ("whatif --ch", "--changes"), ("export --format ny", "nyiso"):
        ask = (
            f'COMP_WORDS=(dayahead {typed}); COMP_CWORD={len(typed.split())}; _shtab_dayahead; echo "${{COMPREPLY[@]}}"'
        )
        assert subprocess.check_output(["bash"], input=f"{script}\n{ask}", text=True).split() == [completed]
