"""What-ifs. In the market, Cheap at bus 1 offers at $20 and Dear at bus 2 at $50, where 80 MW are wanted."""

import re
import shutil

import duckdb
import pandas as pd
import pytest

from dayahead import InputError, Market
from inputs.folder import read_day
from publication.store import database_path
from publication.whatif import check_target
from tests.orchestration.rig import FIRST
from tests.orchestration.test_python import contents
from tests.support import at, copy_case, publish_folder, write

DERATE = "branch,hour,normal_mw|1_2_1,18,10"


def two_buses(root, **settings):
    return write(
        copy_case("core/next_mw", root, **settings),
        resources="resource,location,max_mw,ramp_up_mw|Cheap,1,200,500|Dear,2,200,",
        offers="resource,mw,price|Cheap,200,20|Dear,200,50",
        demand="location,mw|2,80",
        branches="branch,normal_mw|1_2_1,100",
    )


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    root = two_buses(tmp_path_factory.mktemp("market"), hold_on=["ratings_plausible"])
    publish_folder(root)
    return root


def changes(folder, **files):
    folder.mkdir()
    for name, text in files.items():
        (folder / (name if "." in name else f"{name}.csv")).write_text(text.replace("|", "\n"))
    return folder


def test_it_shows_what_moves_keeps_a_database_and_leaves_the_market_alone(market, tmp_path, dayahead):
    before, kept = contents(market), tmp_path / "kept.duckdb"
    command = "whatif", market, "--day", FIRST, "--changes", changes(tmp_path / "derate", branches=DERATE), "--db", kept
    printed = dayahead(*command)
    assert contents(market) == before
    assert "Total cost: from $38,400.00 to $40,500.00 (+2,100.00)." in printed
    assert "Inputs\n  derate/branches.csv: added\n\nPrices: 2 of 96 moved. Locations: 2. Hours: 18." in printed
    assert re.search(r"\n  2 +18 +20.0000 +50.0000 +\+30.0000", printed)
    assert "would hold the day, ratings_plausible" in printed
    check_target(market, kept)  # an earlier what-if may be replaced
    with duckdb.connect(kept) as db:
        assert db.sql("SELECT hour, shadow_price FROM binding_constraints").fetchall() == [(18, pytest.approx(30))]
        assert db.sql("SELECT reason FROM publications").fetchall() == [("What-if",)]
        db.execute("CREATE TABLE mine AS SELECT 1")
    assert "is there already" in dayahead(*command, status=2)


def test_no_published_database_or_archive_is_replaced(market, tmp_path, dayahead):
    archive = shutil.copy(database_path(market), tmp_path / "archive.duckdb")
    command = "whatif", market, "--day", FIRST, "--changes", changes(tmp_path / "derate", branches=DERATE), "--db"
    for target in database_path(market), database_path(tmp_path), archive, market / "offers.csv":
        assert dayahead(*command, target, status=2).startswith("--db: ")


def test_frames_change_a_day_that_is_not_published_as_editing_its_files_would(tmp_path):
    offers = pd.DataFrame({"resource": ["Cheap"] * 2, "mw": [50, 200], "price": [20.125, 60.0], "hour": None})
    result = Market(two_buses(tmp_path / "a")).price(FIRST, changes={"offers": offers.set_index("resource")})
    edited = write(two_buses(tmp_path / "b"), offers="resource,mw,price|Cheap,50,20.125|Cheap,200,60|Dear,200,50")
    pd.testing.assert_frame_equal(result.priced.prices, Market(edited).price(FIRST).priced.prices)
    assert result.passed and at(result.moves, "change", location="1") == pytest.approx([30] * 24)
    assert "against the unchanged day" in result.summary() and not (tmp_path / "a" / "published").exists()


def test_changes_come_before_a_days_rows_and_say_what_they_drop(tmp_path):
    root = two_buses(tmp_path)
    (root / "days" / str(FIRST) / "branches.csv").write_text("branch,hour,normal_mw,emergency_mw\n1_2_1,2,70,75")
    given = {
        "branches": [{"branch": "1_2_1", "normal_mw": 40}],
        "resources": [{"resource": "Cheap", "location": 1, "max_mw": 90, "initial_h": 3}],
        "offers": [{"resource": "Dear", "hour": 18, "mw": 200, "price": 70}],
    }
    inputs = read_day(root, FIRST, changes=given)
    assert inputs.branches.loc[1, ["hour", "normal_mw", "emergency_mw"]].tolist() == [2, 40, 75]
    assert at(inputs.offers, "price", resource="Dear") == [70] and len(at(inputs.offers, "mw", resource="Cheap")) == 24
    ends = ["not as the day before ends.", "so its ramp_up_mw is now the default.", "none in the hours left out."]
    assert len(inputs.notes) == 3 and all(note.endswith(end) for note, end in zip(inputs.notes, ends, strict=True))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"branches": "branch,normal_mw|2_1_1,50"}, "bad/branches.csv, row 2, column branch.*1_2_1"),
        ({"offers": "resource,mw,price|Dear,200,fifty"}, "bad/offers.csv, row 2, column price"),
        ({"offers": "resource,mw,price|Dear,100,50|Dear,200,40"}, "bad/offers.csv, row 3, column price"),
        ({"demand": "location,hour,mw|2,18,90"}, "bad/demand.csv, row 2, column hour.*no row for hour 1"),
        ({"availability": "resource,hour,max_mw|Dear,25,0"}, "bad/availability.csv, row 2, column hour"),
        ({"brnches": DERATE}, "bad/brnches.csv.*Did you mean branches.csv"),
        ({"outage": DERATE}, "bad: It holds no table"),
        ({"branches": DERATE, "market.toml": 'losses = "dc"'}, "bad/market.toml: A what-if changes only"),
        ({"branches": DERATE, "network": "from_bus,to_bus,x|1,2,1"}, "bad/network.csv: A what-if changes only"),
    ],
)
def test_a_bad_change_is_refused_as_in_any_table(market, tmp_path, dayahead, files, message):
    folder = changes(tmp_path / "bad", **files)
    assert re.search(message, dayahead("whatif", market, "--day", FIRST, "--changes", folder, status=2))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"branch": []}, "Did you mean 'branches'"),
        ({"branches": "1_2_1"}, "It is not a table"),
        ({"branches": [{"branch": "1_2_1", "normal_mw": -5}]}, r"changes\['branches'\], row 2, column normal_mw"),
        ({"branches": [{"branch": "1_2_1", "normal_mv": 5}]}, "Did you mean normal_mw"),
        ({"offers": [{"resource": "Dear", "mw": 5, "price": float("nan")}]}, "column price: The cell is empty"),
        ("nowhere", "There is no .*nowhere"),
    ],
)
def test_a_bad_frame_is_refused_likewise(market, given, message):
    with pytest.raises(InputError, match=message):
        Market(market).price(FIRST, given)
