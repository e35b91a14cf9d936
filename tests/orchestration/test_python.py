"""The package `dayahead`."""

import subprocess
import sys

import pandas as pd
import pytest

import dayahead as package
from publication.read import day_tables
from publication.store.schema import VIEWS
from tests.orchestration.rig import FIRST, WEEK, small_market
from tests.support import write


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
