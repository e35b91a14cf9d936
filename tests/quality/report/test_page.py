from dataclasses import replace
from datetime import date, timedelta

import duckdb
import numpy as np
import pandas as pd
import pytest

from assets.places import held_root
from orchestration.cli import main
from publication.store import database_path
from quality.report import scales
from quality.report.sections.locations import MOST_BANDS
from quality.verdict import Check
from tests.publication.made_up import DAY, LOCATIONS, PASSED, made_up_day, publish_day, write_settings
from tests.quality.report.reading import (
    HOSTILE,
    assert_no_markup_got_in,
    cells,
    charts,
    opened,
    page_text,
    search,
    section,
)

WARNING = Check("dead_buses", "warning", False, "Bus 007 is dead.")
ERROR = Check("power_balance", "error", False, "Hour 3 is 5 MW short.")


def with_prices(priced, where, **values):
    prices = priced.prices.copy()
    prices.loc[prices.eval(where), list(values)] = list(values.values())
    return replace(priced, prices=prices)


@pytest.mark.parametrize(
    ("failed", "verdict"),
    [
        ((), "Published, and every check passed"),
        ((WARNING,), "Published with 1 warning"),
        ((WARNING, ERROR), "Released in spite of 1 failed check"),
    ],
)
def test_the_page_opens_with_the_verdict_and_the_failed_checks(tmp_path, failed, verdict):
    publish_day(tmp_path, *made_up_day(), checks=PASSED + failed, released=True, reason="Looked at")
    top = page_text(tmp_path).partition("<body>")[2].partition("<details>")[0]
    assert f"<strong>{verdict}</strong>" in top
    assert [row[-1] for row in cells(top)] == [check.detail for check in reversed(failed)]


def test_a_late_day_is_not_green_and_a_later_correction_is_not_a_late_day(tmp_path):
    publish_day(tmp_path / "late", *made_up_day(), late=True)
    assert 'class="late"><strong>Published late, and every check passed<' in page_text(tmp_path / "late")
    publish_day(tmp_path, *made_up_day())
    assert 'id="verdict" class="passed"' in page_text(tmp_path)
    publish_day(tmp_path, *made_up_day(seed=1), late=True)
    assert 'class="corrected"><strong>Corrected after the deadline, and' in page_text(tmp_path)


def test_reserves_and_attributions_are_not_counted_as_energy(tmp_path):
    inputs, priced = made_up_day()
    unpaid = priced.settlements.assign(energy=0.0, congestion=0.0, loss=0.0, total=0.0)
    rows = [priced.settlements, unpaid.assign(kind="reserve", mwh=9.0), unpaid.assign(kind="ghg", mwh=7.0)]
    publish_day(tmp_path, inputs, replace(priced, settlements=pd.concat(rows)))
    quantities = {row[0]: row[1:4] for row in cells(section(page_text(tmp_path), "money")) if row}
    assert quantities["All"] == quantities["Acme"] == ["1,920", "216", "168"]
    assert quantities["Reserve awards"] == ["0", "216", "0"]


def test_the_scale_diverges_at_zero_even_for_one_negative_price():
    prices = np.linspace(20, 60, 1000)
    assert [colour for _, colour in scales.price_scale(prices)["colorscale"]] == list(scales.RISING)
    prices[0] = -15
    scale = scales.price_scale(prices)
    at = {colour: scale["zmin"] + share * (scale["zmax"] - scale["zmin"]) for share, colour in scale["colorscale"]}
    assert [at[scales.BELOW_ZERO[0]], at[scales.BELOW_ZERO[-1]], at[scales.RISING[0]]] == pytest.approx([-15, 0, 0])


def test_charts_and_tables_show_the_published_figures(tmp_path):
    inputs, priced = made_up_day(ghg=True)
    publish_day(tmp_path, inputs, priced)
    text = page_text(tmp_path)

    hub = priced.prices.query("location == 'Hub'")
    _, (hub_components, *_) = charts(section(text, "hubs"))
    drawn = {trace["name"].lower(): trace["y"] for trace in hub_components["data"]}
    expected = hub[["energy", "congestion", "loss", "ghg"]].assign(price=hub["lmp"]).round(2)
    assert drawn == expected.to_dict("list")

    [[heat_map, *_]] = charts(section(text, "locations"))
    [trace] = heat_map["data"]
    by_location = priced.prices.round(2).groupby("location", observed=True)["lmp"].apply(list).to_dict()
    assert dict(zip(heat_map["layout"]["yaxis"]["ticktext"], trace["z"], strict=True)) == by_location

    assert ["1_2_1", "", "24", "50.0", "0.0", "12.00", "288.00"] in cells(section(text, "constraints"))
    assert ["Unit A", "Acme", "Gas", "1,920.0", "80.0", "24", "55,728"] in cells(section(text, "supply"))
    assert ["Congestion rent", "14,400.00"] in cells(section(text, "money"))
    assert ["Acme", "1,920", "57,600.00", "-720.00", "-1,152.00", "0.00", "55,728.00"] in cells(section(text, "money"))


def test_the_page_shows_idle_price_setters_side_payments_and_a_missing_bound(tmp_path):
    inputs, priced = made_up_day()
    publish_day(tmp_path, inputs, priced)
    text = page_text(tmp_path)
    assert "no valid bound" not in text
    assert ["Unit A", "running", "1", "80.0", "30.00"] in cells(section(text, "supply"))

    priced = replace(
        priced,
        fast_start_prices=priced.fast_start_prices.assign(committed=False),
        hourly_totals=priced.hourly_totals.assign(surplus_charge=10.0),
        binding_constraints=priced.binding_constraints.assign(shadow_price=0.0),
        lower_bound=np.nan,
        mip_gap=np.nan,
    )
    publish_day(tmp_path, inputs, priced)
    text = page_text(tmp_path)
    assert "no valid bound" in text
    assert ["Unit A", "idle", "1", "80.0", "30.00"] in cells(section(text, "supply"))
    assert "No constraint binds." in section(text, "constraints")
    money = cells(section(text, "money"))
    assert ["Surplus charge", "240.00"] in money
    assert ["Make-whole payments", "272.00"] in money
    assert ["Unit A", "56,000.00", "55,728.00", "272.00"] in money


def test_energy_and_daily_means_follow_the_lengths_of_the_periods(tmp_path, dayahead):
    inputs, priced = made_up_day()
    publish_day(
        write_settings(tmp_path), inputs, with_prices(with_prices(priced, "hour > 0", lmp=40), "hour > 12", lmp=10)
    )
    with duckdb.connect(database_path(tmp_path)) as db:
        db.execute("UPDATE stored.hours SET length_h = if(hour > 12, 0.5, 0.25)")
    text = page_text(tmp_path)
    assert "<dt>Mean bus price</dt><dd>20.00 " in text
    assert "6 locations in 9 hours" in text
    assert ["Hub", "hub", "20.00"] in [row[:3] for row in cells(section(text, "hubs"))]
    assert ["Unit A", "Acme", "Gas", "720.0", "80.0", "9", "55,728"] in cells(section(text, "supply"))
    assert ["spin", "9.0", "0.0", "3.00", "3.00"] in cells(section(text, "supply"))
    assert ["1_2_1", "", "9", "50.0", "0.0", "12.00", "108.00"] in cells(section(text, "constraints"))
    export = "export", tmp_path, "--day", DAY, "--format", "caiso", "--out", tmp_path / "out.csv"
    assert "not the whole hours" in dayahead(*export, status=2)


def test_a_correction_shows_what_moved_and_which_input_changed(tmp_path):
    inputs, priced = made_up_day()
    where = "location == '007' and hour == 5"
    publish_day(tmp_path, inputs, with_prices(priced, where, lmp=30))
    corrected = replace(with_prices(priced, where, lmp=42.5), binding_constraints=priced.binding_constraints[:0])
    publish_day(tmp_path, inputs, corrected, files={"offers.csv": "b2"})

    changes = section(page_text(tmp_path), "revision-before")
    assert "1 price of 144 moved" in changes
    assert "offers.csv (changed). No longer binding: 1_2_1." in changes
    assert cells(changes)[-1] == ["007", "5", "30.00", "42.50", "+12.50"]
    assert "No earlier revision" in section(page_text(tmp_path, revision=1), "revision-before")


@pytest.mark.parametrize("day", [date(2026, 3, 8), date(2026, 3, 9), date(2026, 11, 1), date(2026, 11, 2)])
def test_the_day_before_is_compared_by_the_clock(tmp_path, day):
    for one in (day - timedelta(1), day):
        inputs, priced = made_up_day(one)
        by_clock = inputs.periods.starts.hour.to_numpy(float)[priced.prices["hour"] - 1]
        publish_day(tmp_path, inputs, replace(priced, prices=priced.prices.assign(lmp=by_clock)))
    changes = section(page_text(tmp_path, day), "day-before")
    [[chart]] = charts(changes)
    before, now = (trace["y"] for trace in chart["data"])
    assert len(now) == len(inputs.periods)
    assert sum(then == price for then, price in zip(before, now, strict=True)) >= 23
    assert "Largest moves" not in changes


def test_a_held_day_with_broken_prices_is_shown_against_what_is_published(tmp_path, capsys):
    inputs, priced = made_up_day()
    publish_day(tmp_path, inputs, priced)
    broken = with_prices(with_prices(priced, "hour == 3", lmp=np.nan), "hour == 4", lmp=np.inf)
    broken = replace(broken, prices=broken.prices[1:], schedules=broken.schedules.assign(mw=np.nan))
    publish_day(held_root(tmp_path, DAY), inputs, broken, checks=(ERROR,), released=True, reason="Held")
    (tmp_path / "market.toml").write_text('name = "Made up"\nrules = "nyiso"\n')
    command = ["report", str(tmp_path), "--day", str(DAY), "--held", "--out"]

    assert main([*command, str(tmp_path / "new" / "page.html")]) == 0
    text = (tmp_path / "new" / "page.html").read_text(encoding="utf-8")
    assert "<strong>Held by 1 failed check</strong>" in text
    assert "Against revision 1" in section(text, "revision-before")

    assert main([*command, str(database_path(tmp_path))]) == 2
    assert "is the published database" in capsys.readouterr().err


def test_names_stay_text_and_nothing_is_fetched(tmp_path, browser_page):
    name = HOSTILE[1]
    for day, seed in ((DAY - timedelta(1), 1), (DAY, 2), (DAY, 3)):
        inputs, priced = made_up_day(day, seed=seed, locations=LOCATIONS | dict.fromkeys(HOSTILE, "hub"))
        priced = replace(
            priced,
            binding_constraints=priced.binding_constraints.assign(constraint_name=name),
            branch_flows=priced.branch_flows.assign(branch=name),
            marginal_offers=priced.marginal_offers.assign(name=name),
            schedules=priced.schedules.assign(resource=name),
            settlements=priced.settlements.assign(name=name, participant=name),
        )
        inputs = replace(inputs, settings=replace(inputs.settings, name=name))
        inputs = replace(inputs, resources=inputs.resources.assign(resource=name, fuel=name))
        publish_day(tmp_path, inputs, priced, checks=(replace(WARNING, detail=name),), reason=name)
    page_text(tmp_path)
    trouble = opened(browser_page, (tmp_path / "page.html").as_uri())

    assert set(HOSTILE) <= set(browser_page.locator("#hubs .legendtext").all_text_contents())
    assert set(HOSTILE) <= set(browser_page.locator("#locations .ytick").all_text_contents())
    assert set(HOSTILE) <= set(browser_page.locator("#hubs td").all_text_contents())
    browser_page.locator("#constraints .plot").hover()
    assert name in browser_page.locator("#constraints .hovertext").text_content()

    browser_page.select_option("#hubs select", label="Hub")
    drawn = browser_page.locator("#hubs .plot").last.evaluate("plot => plot.data.at(-1).y")
    assert drawn == priced.prices.query("location == 'Hub'")["lmp"].round(2).tolist()

    browser_page.locator("#hubs td a", has_text=name).click()
    assert browser_page.locator("#place h3").text_content() == f"{name} hub"
    search(browser_page, "<script>")
    assert browser_page.locator("#place h3").text_content() == f"{HOSTILE[0]} hub"
    assert browser_page.locator("#lines td a").text_content() == name
    assert name in browser_page.locator("#explanation").text_content()
    assert name in browser_page.locator("#supply .legendtext").all_text_contents()
    assert_no_markup_got_in(browser_page)
    assert trouble == []


def test_a_large_market_stays_small_and_hides_no_spike(tmp_path, browser_page):
    locations = {f"BUS {number:05}": "bus" for number in range(10_000)} | {f"Hub {n}": "hub" for n in range(500)}
    inputs, priced = made_up_day(locations=locations, ghg=True)
    # The dip cancels the spike in the daily mean, so this bus is in the middle of the map.
    priced = with_prices(priced, "location == 'BUS 04321' and hour == 9", lmp=900)
    priced = with_prices(priced, "location == 'BUS 04321' and hour == 10", lmp=-800)
    units = pd.DataFrame({"resource": [f"Unit {number}" for number in range(2000)], "mw": np.arange(2000.0)})
    schedules = priced.schedules.drop(columns=["resource", "mw"]).merge(units, how="cross")
    publish_day(tmp_path, inputs, replace(priced, schedules=schedules))
    text = page_text(tmp_path)
    assert (tmp_path / "page.html").stat().st_size < 9_000_000

    [trace] = charts(section(text, "locations"))[0][0]["data"]
    assert len(trace["z"]) == MOST_BANDS
    assert [
        (names[8], row[8], row[9]) for names, row in zip(trace["text"], trace["z"], strict=True) if row[8] > 500
    ] == [("BUS 04321", 900, -800)]
    [[stack]] = charts(section(text, "supply"))
    assert sum(bar["y"][0] for bar in stack["data"] if bar["type"] == "bar") == units["mw"].sum()
    assert opened(browser_page, (tmp_path / "page.html").as_uri()) == []
