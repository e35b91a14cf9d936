"""A backfill launched in a browser, and the product as it is once installed."""

import re
import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from publication.read import publications
from tests.orchestration.rig import graphql, runs, small_market, ui, wait_for
from tests.support import query

PROJECT = Path(__file__).parents[2]


def test_a_backfill_from_the_ui_runs_in_order_and_turns_green(tmp_path, browser_page):
    days = [date.today() - timedelta(back) for back in (5, 4, 3)]  # the UI shows recent days first
    market, page, hosts = small_market(tmp_path / "market", days), browser_page, set()
    # Dagster imports from its working folder, which therefore must not be within a market that anyone may have written.
    (market / ".dayahead" / "logs").mkdir(parents=True)
    (market / ".dayahead" / "logs" / "highspy.py").write_text("raise SystemExit('a module in the market folder ran')")
    sockets = []
    page.on("websocket", lambda each: each.on("framereceived", sockets.append))
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
    page.set_default_timeout(120_000)
    with ui(market) as address:
        page.goto(f"{address}/locations/dayahead/jobs/price_day")
        page.get_by_role("button", name=re.compile("Materialize all")).click()
        typed = page.get_by_placeholder("No matching partitions")
        typed.fill(f"[{days[0]}...{days[-1]}]")
        page.keyboard.press("Enter")
        page.screenshot(path=tmp_path / "launch.png")
        page.get_by_role("button", name=re.compile("Launch backfill")).click()
        wait_for(lambda: runs(address), "the launch")
        page.goto("about:blank")  # drawing the live graph without a GPU takes a whole core
        wait_for(lambda: [run["status"] for run in runs(address)] == ["SUCCESS"] * 3, "the backfill", every_s=2)

        page.goto(f"{address}/assets/publication?view=partitions")
        expect(page.get_by_text("Materialized (3)")).to_be_visible(timeout=60_000)
        page.screenshot(path=tmp_path / "partitions.png")
        page.goto(f"{address}/assets/checks?view=checks")
        expect(page.get_by_text("components_sum").first).to_be_visible(timeout=60_000)
        page.screenshot(path=tmp_path / "checks.png")
        for check in "components_sum", "audit", "no_warnings":
            which = f'assetKey: {{path: ["checks"]}}, checkName: "{check}", limit: 9'
            asked = f"{{ assetCheckExecutions({which}) {{ status }} }}"
            assert graphql(address, asked)["assetCheckExecutions"] == [{"status": "SUCCEEDED"}] * 3
        page.goto(f"{address}/review/{days[0]}")
        assert str(days[0]) in page.title()
    assert [each.previous_revision for each in publications(market)] == [None, 1, 1]
    assert sockets, "the UI's live updates did not get through"
    assert hosts <= {"127.0.0.1", None}


@pytest.mark.skipif(
    not (uv := shutil.which("uv", path=PROJECT / ".uv" / "bin") or shutil.which("uv")), reason="uv is not on PATH"
)
def test_the_wheel_has_all_that_the_demo_the_report_and_the_ui_need(tmp_path, monkeypatch):
    subprocess.run([uv, "build", "--quiet", "--wheel", "--out-dir", tmp_path, PROJECT], check=True)
    [wheel] = tmp_path.glob("*.whl")
    subprocess.run(
        [
            uv,
            "pip",
            "install",
            "--quiet",
            "--no-deps",
            "--target",
            tmp_path / "site",
            "--python",
            sys.executable,
            wheel,
        ],
        check=True,
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    program = tmp_path / "site" / "bin" / "dayahead"
    for arguments in ["demo", "demo"], ["report", "demo", "--day", "tomorrow", "--out", "review.html"]:
        subprocess.run([program, *arguments], check=True, capture_output=True)
    assert query(tmp_path / "demo", "SELECT count(*) > 2000 FROM prices") == [(True,)]
    with ui(tmp_path / "demo", program=program) as address:
        assert {"path": ["publication"]} in [
            node["assetKey"] for node in graphql(address, "{ assetNodes { assetKey { path } } }")["assetNodes"]
        ]
