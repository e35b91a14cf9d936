"""The package `dayahead`."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import dayahead as package
from publication.read import day_tables
from publication.store.schema import VIEWS
from tests.orchestration.rig import DAYAHEAD, FIRST, WEEK, enter_folder_with_own_modules, small_market
from tests.support import publish_folder, publish_real_time_folder, write, write_real_time


def contents(root):
    return {path: path.read_bytes() if path.is_file() else None for path in root.rglob("*")}


def test_a_priced_day_has_the_views_of_a_run_follows_the_day_before_and_writes_nothing(tmp_path, dayahead):
    market = package.Market(str(small_market(tmp_path, WEEK[:2])))
    before = contents(tmp_path)
    alone = market.price("16 July 2026")
    assert alone.checks["passed"].any() and contents(tmp_path) == before

    dayahead("run", tmp_path, "--day", FIRST)
    before = contents(tmp_path)
    result = market.price(WEEK[1])
    frames = {view: getattr(result, view) for view in VIEWS}
    assert contents(tmp_path) == before
    # Dear, started late on the first day, still runs at noon on the second.
    noon = "hour == 12 and location == '2'"
    assert [each.prices.query(noon)["lmp"].item() for each in (alone, result)] == [30, 5]

    dayahead("run", tmp_path, "--day", WEEK[1])
    for view, published in day_tables(tmp_path, WEEK[1], names=VIEWS).items():
        pd.testing.assert_frame_equal(frames[view], published, obj=view)
    with pytest.raises(AttributeError, match=r"There is no view 'price'.* prices,"):
        _ = result.price


def test_refused_input_raises_the_message_that_the_command_prints(tmp_path, dayahead):
    write(small_market(tmp_path, [FIRST]), offers="resource,mw,price|Wind,60,five")
    with pytest.raises(package.InputError, match=r"offers\.csv, row 2, column price") as refusal:
        package.Market(tmp_path).price(FIRST)
    assert str(refusal.value) in dayahead("check", tmp_path, "--day", FIRST, status=2)
    with pytest.raises(package.InputError, match="is not a day"):
        package.Market(tmp_path).price("soon")
    with pytest.raises(package.InputError, match=r"market\.toml"):
        package.Market(tmp_path / "nowhere").price(FIRST)


def test_importing_it_loads_no_heavy_library():
    script = "import sys, dayahead; dayahead.Market('.'); print(dayahead.__version__, *sys.modules)"
    version, *loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert version == package.__version__ and not {"pandas", "numpy", "duckdb", "dagster"} & set(loaded)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    root = small_market(tmp_path_factory.mktemp("market"), WEEK[:2], time_zone="America/Chicago")
    for day in WEEK[:2]:
        publish_folder(root, day)
    publish_real_time_folder(write_real_time(root, FIRST, demand="location,mw|2,50"), FIRST)
    return package.Market(root)


def test_published_prices_and_views_are_frames_with_local_times(published):
    frame = published.prices(str(FIRST), pd.Timestamp(WEEK[1]), locations=["base", 2])
    assert len(frame) == 2 * 24 * 2 and set(frame["location"]) == {"Base", "2"}
    assert frame["interval_start"].iloc[0].isoformat() == "2026-07-15T00:00:00-05:00"
    assert frame.query("hour == 12 and location == '2'")["lmp"].tolist() == [30, 5]
    assert len(published.prices(locations="2")) == 48 and published.prices(FIRST, locations=[]).empty
    assert published.table("schedules", FIRST).query("hour == 12")["mw"].tolist() == [30, 0, 60]
    assert published.table("publications")["revision"].tolist() == [1, 1]
    real_time = published.prices(FIRST, locations=2, market="real-time")
    assert real_time["interval"].tolist() == list(range(1, 289)) and real_time["lmp"][0] == 5
    pd.testing.assert_frame_equal(published.table("rt_prices", FIRST), published.prices(FIRST, market="rt"))
    with pytest.warns(UserWarning, match="not published or archived: 2026-07-17"):
        assert len(published.prices(WEEK[1], WEEK[2], 2)) == 24


def test_an_explanation_is_the_commands_facts_and_words(published, dayahead):
    said, asked = published.explain(FIRST, hour=12, location=2), ("--day", FIRST, "--hour", 12, "--location", 2)
    assert (
        said["lmp"] == 30 and said.keys() == json.loads(dayahead("explain", published.folder, *asked, "--json")).keys()
    )
    assert f"{said}\n" == dayahead("explain", published.folder, *asked)
    assert published.explain(FIRST, location=2, interval=1)["lmp"] == 5


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda market: market.table("schedule", FIRST), "Did you mean 'schedules'"),
        (lambda market: market.table("prices; DROP VIEW prices", FIRST), "There is no view"),
        (lambda market: market.prices(WEEK[3], WEEK[4]), "has not been published"),
        (lambda market: market.prices(WEEK[1], FIRST), "is before"),
        (lambda market: market.prices(FIRST, locations=["Bass"]), "The nearest are 'Base'"),
        (lambda market: market.prices(FIRST, WEEK[1], revision=1), "Ask for one day"),
        (lambda market: market.prices(FIRST, market="spot"), "is not a market"),
        (lambda market: market.explain(FIRST, location=2), "either hour or interval"),
    ],
)
def test_what_is_not_there_raises_what_is(published, ask, message):
    with pytest.raises(package.InputError, match=message):
        ask(published)


def test_beside_a_users_own_network_package_the_command_works_and_the_import_says_why_not(tmp_path, monkeypatch):
    enter_folder_with_own_modules(tmp_path, monkeypatch)
    tried = subprocess.run([sys.executable, "-c", "import dayahead"], capture_output=True, text=True)
    assert f"because {tmp_path / 'network'} hides its own package `network`" in tried.stderr
    assert subprocess.check_output([DAYAHEAD, "--version"], text=True) == f"dayahead {package.__version__}\n"
