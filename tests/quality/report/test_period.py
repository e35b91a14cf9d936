"""The page of many days, that of posted prices, and the index that `dayahead ui` serves."""

import re
import shutil
import threading
from dataclasses import replace
from datetime import date, timedelta
from http.client import HTTPConnection

import duckdb
import pandas as pd
import pytest
from playwright.sync_api import expect

from assets import outcome
from assets.places import held_root
from orchestration.server.front import Front
from publication.store import database_path
from quality.verdict import Check
from tests.publication.made_up import LOCATIONS, PASSED, made_up_day, publish_day
from tests.quality.report import reading
from tests.quality.report.reading import HOSTILE, cells, charts, opened, section
from tests.support import query

NAME = HOSTILE[1]
# The clocks go back on the fourth of these days.
ON_TIME, LATE, WARNED, REVISED, MISSING, HELD, REFUSED, WAITING, LAST = (
    date(2026, 10, 29) + timedelta(n) for n in range(9)
)
PERIOD = "--day", ON_TIME, "--to", LAST


def priced_day(day, spike=None):
    """Its prices are the same but for the `spike` at NAME in hour 18."""
    inputs, priced = made_up_day(day, seed=day.day, locations=LOCATIONS | {NAME: "hub"})
    prices = priced.prices.copy()
    if spike:
        prices.loc[(prices["location"] == NAME) & (prices["hour"] == 18), "lmp"] = spike
    other = priced.binding_constraints[:2].assign(constraint_name=NAME, contingency=NAME, shadow_price=1000.0)
    binding = pd.concat([priced.binding_constraints, other]) if day == LATE else priced.binding_constraints
    return inputs, replace(priced, prices=prices, binding_constraints=binding)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    root = tmp_path_factory.mktemp("market")
    (root / "market.toml").write_text(f'name = "{NAME}"\nrules = "nyiso"\n')
    publish_day(root, *priced_day(ON_TIME))
    publish_day(root, *priced_day(LATE), late=True)
    publish_day(root, *priced_day(WARNED), checks=(*PASSED, Check("dead_buses", "warning", False, NAME)))
    publish_day(root, *priced_day(REVISED, 5000))
    publish_day(root, *priced_day(REVISED, 900), late=True, reason=NAME, files={"offers.csv": "corrected"})
    publish_day(root, *priced_day(LAST))
    error = Check("power_balance", "error", False, "Short.")
    publish_day(held_root(root, HELD), *priced_day(HELD), checks=(error,), released=True, reason="Held")
    outcome.record(root, REFUSED, outcome.Outcome("refused", f'offers.csv: "{NAME} is not a number.'))
    (root / "days" / str(WAITING)).mkdir(parents=True)
    return root


def written(dayahead, out, *arguments):
    dayahead("report", *arguments, "--out", out)
    return out.read_text(encoding="utf-8")


def states(text):
    return {day: state for state, day in re.findall(r'class="day (\w+)" data-day="(.*?)"', text)}


def test_the_period_page_has_the_figures_of_the_latest_revisions(market, dayahead, tmp_path):
    text = written(dayahead, tmp_path / "page.html", market, *PERIOD)
    assert " ".join(states(text).values()) == "passed late warned corrected missing held refused waiting passed"

    daily = (
        "SELECT round(avg({}), 2) FROM prices WHERE location_type = 'bus' GROUP BY operating_day ORDER BY operating_day"
    )
    [trend, _], [by_hour], _ = charts(section(text, "prices"))
    [size], [rent] = charts(section(text, "congestion"))
    for figure, value in (trend, "lmp"), (size, "abs(congestion)"):
        means = [mean for (mean,) in query(market, daily.format(value))]
        assert figure["data"][-1]["y"] == [*means[:4], None, means[4]], "the line breaks where days are missing"
    assert [sum(price is not None for price in row) for row in by_hour["data"][0]["z"]] == [24, 24, 24, 25, 24]
    assert rent["data"][0]["y"] == [14400, 14400, 14400, 15000, 14400]

    assert cells(section(text, "constraints"))[1:] == [
        [NAME, NAME, "100,000", "1", "2", "1,000.00", "0.0"],
        ["1_2_1", "", "72,600", "5", "121", "12.00", "0.0"],
    ]
    assert cells(section(text, "outliers"))[1][:3] == [NAME, "2026-11-01 16:00", "900.00"]
    assert cells(section(text, "revisions"))[1:] == [
        ["2026-11-01", "2", "2026-10-31 14:30", NAME, "1", "-4,100.00", "+0"]
    ]
    assert "4 of 5 days first published on time." in text
    assert cells(section(text, "punctuality"))[1:] == [["2026-10-30", "2026-10-29 13:30", "2026-10-29 14:30", "1.00"]]
    assert cells(section(text, "failed"))[1:] == [["2026-10-31", "dead_buses", "warning", NAME]]


def test_what_cannot_be_reported_is_refused(market, dayahead, tmp_path):
    def refusal(*arguments):
        return dayahead("report", *arguments, "--out", tmp_path / "page.html", status=2)

    assert "No day from 2026-11-02 to 2026-11-04 is published." in refusal(market, "--day", MISSING, "--to", REFUSED)
    assert "published in real time" in refusal(market, *PERIOD, "--market", "real-time")
    assert "is before --day" in refusal(market, "--day", LAST, "--to", ON_TIME)
    assert "--held: It is for the page of one day." in refusal(market, *PERIOD, "--held")
    assert "--day: It is needed" in refusal(market)
    assert "It holds no posted prices." in refusal(database_path(market))
    assert "It cannot be read" in refusal(market / "market.toml")
    assert not (tmp_path / "page.html").exists()


def test_the_index_leads_to_each_day_and_to_the_month(market, browser_page):
    with Front(market, 0) as front:
        threading.Thread(target=front.serve_forever, daemon=True).start()
        try:
            browse(browser_page, f"http://127.0.0.1:{front.server_port}/review")
            for path in "nonsense", str(MISSING), f"{LAST}/{ON_TIME}", f"{LAST}/{LAST}/{LAST}":
                connection = HTTPConnection("127.0.0.1", front.server_port)
                connection.request("GET", f"/review/{path}")
                assert connection.getresponse().status == 404
        finally:
            front.shutdown()


def browse(page, index):
    trouble = opened(page, index)
    assert page.locator("h1").text_content() == f"{NAME} all days"
    assert NAME in page.locator(".day.refused").get_attribute("title")
    reading.assert_no_markup_got_in(page)
    page.locator(".day.held").click()
    expect(page.locator("#verdict strong")).to_have_text("Held by 1 failed check")
    expect(page.get_by_role("link", name="Next")).to_have_attribute("href", f"/review/{LAST}")
    page.get_by_role("link", name="Previous").click()
    expect(page.locator("h1")).to_contain_text(str(REVISED))

    page.get_by_role("link", name="November at a glance").click()
    expect(page.locator("h1")).to_contain_text("2026-11-01 to 2026-11-30")
    reading.wait_for_charts(page)
    reading.search(page, "img")
    expect(page.locator(".finder h3")).to_have_text(NAME)
    assert page.locator(".finder .plot").evaluate("plot => plot.data[1].y[17]") == 900
    page.select_option("#prices select", label="Hubs and zones")
    assert NAME in page.locator("#prices .legendtext").all_text_contents()
    reading.assert_no_markup_got_in(page)
    reading.assert_fits_a_phone(page)

    page.locator("#outliers td a").first.click()
    expect(page.locator("#explanation h4").first).to_have_text("Price in hour 18900.00 $/MWh")
    assert trouble == []


def test_posted_prices_get_the_same_page(market, dayahead, tmp_path):
    database, out = tmp_path / "posted.duckdb", tmp_path / "page.html"
    dayahead("export", market, "--day", ON_TIME, "--to", LATE, "--format", "pjm", "--out", tmp_path / "pjm.csv")
    dayahead("export", market, "--day", REVISED, "--format", "nyiso", "--out", tmp_path / "nyiso.csv")
    dayahead("review", tmp_path / "pjm.csv", "--db", database)
    text = written(dayahead, out, database)
    [(mean,)] = query(market, "SELECT avg(lmp) FROM prices WHERE operating_day <= ?", LATE)
    assert f"<dt>Mean price</dt><dd>{mean:.2f} " in text
    assert states(text) == {str(ON_TIME): "passed", str(LATE): "passed"}
    assert list(states(written(dayahead, out, database, "--day", LATE))) == [str(LATE)]
    assert "has no day-ahead price from" in dayahead("report", database, "--day", LAST, "--out", out, status=2)
    assert "is the database" in dayahead("report", database, "--out", database, status=2)

    dayahead("review", tmp_path / "nyiso.csv", "--db", database)
    text = written(dayahead, out, database)
    assert states(text)[str(REVISED)] == "warned"
    assert cells(section(text, "outliers-1"))[1][:3] == [NAME, "2026-11-01 16:00", "900.00"]
    assert "<h2>NYISO: Prices</h2>" in text and "<h2>PJM: Prices</h2>" in text
    assert "<img src=x" not in text

    # Real time: the finest series of a day counts, and each price by its length.
    shutil.copy(database, tmp_path / "uneven.duckdb")
    with duckdb.connect(tmp_path / "uneven.duckdb") as db:
        db.execute(
            """INSERT INTO posted_rt_prices BY NAME
            SELECT 'pjm' AS iso, DATE '2026-10-29' AS operating_day, 'A' AS location, lmp, nominal_minutes,
                TIMESTAMPTZ '2026-10-29 12:00Z' + to_minutes(since) AS interval_start,
                TIMESTAMPTZ '2026-10-29 12:00Z' + to_minutes(until) AS interval_end
            FROM (VALUES (0, 1, 100, 5), (1, 5, 10, 5), (0, 60, 999, 60)) rows(since, until, lmp, nominal_minutes)"""
        )
    assert "<dt>Mean price</dt><dd>28.00 " in written(dayahead, out, tmp_path / "uneven.duckdb", "--market", "rt")
