import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from assets.places import held_root
from quality.verdict import Check
from tests.publication.made_up import DAY, LOCATIONS, PASSED, made_up_day, publish_day, write_settings


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """Revision 2 raises the hub by $4 in hours 3 and 5. Revision 3 only renames a location and changes a setting."""
    root = write_settings(tmp_path_factory.mktemp("market"))
    inputs, priced = made_up_day()
    publish_day(root, inputs, priced, files={"offers.csv": "a", "bids.csv": "a"})

    prices = priced.prices.copy()
    prices.loc[(prices["location"] == "Hub") & prices["hour"].isin([3, 5]), ["lmp", "congestion"]] += 4
    priced = replace(priced, prices=prices, schedules=priced.schedules.assign(mw=[80.0] * 23 + [70.0]))
    checks = (*PASSED, Check("price_spike", "warning", False, "Hub spikes."))
    publish_day(root, inputs, priced, files={"offers.csv": "b", "demand.csv": "a"}, checks=checks, reason="Wrong offer")

    inputs, renamed = made_up_day(locations={name.replace("007", "008"): kind for name, kind in LOCATIONS.items()})
    inputs = replace(inputs, settings=replace(inputs.settings, mip_gap=0.01))
    renamed = replace(renamed, prices=prices.assign(location=renamed.prices["location"]))
    publish_day(root, inputs, renamed, files={"offers.csv": "b", "demand.csv": "a"})
    return root


def words(printed):
    return [line.split() for line in printed.splitlines()]


def test_prices_are_printed_to_the_cent_and_add_up(market, dayahead):
    lines = words(dayahead("prices", market, "--day", DAY, "--revision", 1))[2:]
    expected = made_up_day()[1].prices.set_index(["location", "hour"])["lmp"]
    assert len(lines) == len(expected)
    for *name, kind, hour, start, lmp, energy, congestion, loss, ghg in lines:
        assert (kind, start) == (LOCATIONS[" ".join(name)], f"{int(hour) - 1:02}:00")
        assert float(lmp) == round(expected[" ".join(name), int(hour)], 2)
        assert Decimal(lmp) == sum(map(Decimal, (energy, congestion, loss, ghg)))


def test_locations_and_hours_are_taken_as_people_type_them(market, dayahead):
    printed = dayahead("prices", market, "--day", DAY, "--location", "hub", "--location", "2.0", "--hour", "HE07")
    assert [line[:3] for line in words(printed)[2:]] == [["2", "bus", "7"], ["Hub", "hub", "7"]]
    assert "revision 3" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--day", DAY, "--location", "Hb"], "The nearest are 'Hub'"),
        (["--day", DAY, "--location", "' OR 1=1 --"], "has no price on 2026-07-15"),
        (["--day", DAY, "--hour", 25], "Its hours are 1 to 24."),
        (["--day", DAY, "--revision", 4], "The latest is 3."),
        (["--day", "2026-07-16"], "2026-07-16 has not been published. The first published day is 2026-07-15"),
        (["--day", DAY, "--held"], "is not held"),
    ],
)
def test_what_is_not_there_is_refused_with_what_is(market, dayahead, arguments, message):
    assert message in dayahead("prices", market, *arguments, status=2)


def test_a_held_day_can_be_looked_at_even_with_prices_that_are_not_numbers(tmp_path, dayahead):
    inputs, priced = made_up_day()
    priced.prices.loc[0, ["lmp", "energy", "congestion", "loss"]] = np.nan
    priced.prices.loc[1, ["lmp", "loss"]] = np.inf
    checks = (Check("prices_complete", "error", False, "A price is missing."),)
    publish_day(held_root(write_settings(tmp_path), DAY), inputs, priced, checks=checks, released=True, reason="Held")
    assert "Add --held" in dayahead("prices", tmp_path, "--day", DAY, status=2)
    lines = words(dayahead("prices", tmp_path, "--day", DAY, "--hour", 1, "--held"))
    assert [line[4] for line in lines[2:5]] == ["missing", "missing", f"{priced.prices['lmp'][2]:.2f}"]
    for bus in "12":
        printed = dayahead("explain", tmp_path, "--day", DAY, "--hour", 1, "--location", bus, "--held", status=2)
        assert "is not a number" in printed


@pytest.mark.parametrize("command", [["prices"], ["diff"], ["explain", "--hour", "1", "--location", "Hub"]])
def test_looking_at_prices_loads_no_heavy_library(market, command):
    script = "import sys; from orchestration.cli import main; assert main() == 0; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, *command, market, "--day", str(DAY)], capture_output=True)
    assert run.returncode == 0, run.stderr
    assert not {b"pandas", b"dagster", b"scipy"} & set(run.stdout.split())


def test_diff_shows_what_moved_and_which_input_changed(market, dayahead):
    printed = dayahead("diff", market, "--day", DAY, "--revision", 2)
    old = made_up_day()[1].prices.set_index(["location", "hour"])["lmp"]["Hub", 3]
    assert "Wrong offer" in printed
    assert "  bids.csv: removed\n  demand.csv: added\n  offers.csv: changed\n" in printed
    assert "Prices: 2 of 144 moved. Locations: 1. Hours: 3, 5." in printed
    assert f"Hub 3 {old:.4f} {old + 4:.4f} +4.0000 +0.0000 +4.0000 +0.0000 +0.0000".split() in words(printed)
    assert ["Unit", "A", "1", "24", "80.0000", "70.0000"] in words(printed)
    assert "Checks that now fail: price_spike" in printed
    assert "Shadow prices" not in printed


def test_diff_compares_the_latest_with_the_one_before_unless_told_otherwise(market, dayahead):
    printed = dayahead("diff", market, "--day", DAY)
    for line in ("mip_gap: from 0.005 to 0.01", "Locations added: 008", "Locations removed: 007", "No price moved."):
        assert line in printed
    assert "Prices: 2 of 120 moved." in dayahead("diff", market, "--day", DAY, "--against", 1)
    assert "nothing to compare" in dayahead("diff", market, "--day", DAY, "--revision", 1)
