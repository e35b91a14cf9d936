"""The schedule, the sensor and the deadline, with a real daemon on a set clock."""

from datetime import UTC, datetime, timedelta

import pytest

from publication.read import publications
from tests.orchestration.rig import add_day, graphql, runs, set_clock, small_market, ui, wait_for, webhook

SCHEDULE = """{ scheduleOrError(scheduleSelector: {
    repositoryName: "__repository__", repositoryLocationName: "dayahead", scheduleName: "price_tomorrow"
}) { ... on Schedule { futureTicks(limit: 1) { results { timestamp } } scheduleState { ticks { status } } } } }"""
CHECKS = """{ assetCheckExecutions(assetKey: {path: ["publication"]}, checkName: "deadline_met", limit: 9) {
    status evaluation { description } } }"""


# 10:30 in New York on an ordinary day, and on the days on which its clocks change.
@pytest.mark.parametrize("run_at", ["2026-07-14T14:30Z", "2026-03-08T14:30Z", "2026-11-01T15:30Z"])
def test_the_schedule_prices_tomorrow_and_the_sensor_a_day_that_missed_its_deadline(tmp_path, run_at):
    run_at = datetime.fromisoformat(run_at)
    first, second = (run_at.date() + timedelta(days) for days in (1, 2))
    with webhook() as (address, alerts):
        small_market(tmp_path, [first], settle_s=2, alert_webhook=address)
        with ui(tmp_path, set_clock(run_at - timedelta(seconds=25))) as server:
            # On a slow machine the daemon may be up only after run_at, and then the sensor stands in.
            [record] = wait_for(lambda: publications(tmp_path), "the daily run")
            [run] = runs(server)
            schedule = graphql(server, SCHEDULE)["scheduleOrError"]
        assert (record.operating_day, record.on_time, alerts) == (first, True, [])
        assert record.published_at > run_at and record.deadline == run_at + timedelta(hours=3)
        assert int(run["dagster/priority"]) > 0
        assert schedule["futureTicks"]["results"][0]["timestamp"] == (run_at + timedelta(days=1)).timestamp()
        assert run.get("dagster/schedule_name") == "price_tomorrow" or schedule["scheduleState"]["ticks"] == []

        due = (run_at + timedelta(days=1, hours=3)).astimezone(UTC)
        add_day(tmp_path, second)
        copying = (tmp_path / "days" / str(second) / "bids.csv").open("w")
        copying.write("bid,sink,mw,price\nSmelter,2,1")
        copying.flush()
        with copying, ui(tmp_path, set_clock(due)) as server:
            [alert] = wait_for(lambda: alerts, "the alert")
            assert (alert["event"], alert["operating_day"]) == ("missing", str(second))
            assert "bids.csv is open for writing" in alert["detail"] and len(runs(server)) == 1
            check = wait_for(
                lambda: [c for c in graphql(server, CHECKS)["assetCheckExecutions"] if c["status"] == "FAILED"],
                "the check",
            )
            assert f"{second} is not published" in check[0]["evaluation"]["description"]
            copying.write("0,500\n")
            copying.close()
            wait_for(lambda: len(alerts) == 2, "the late run")
            assert runs(server)[1]["dagster/sensor_name"] == "late_inputs"
        assert alerts[1]["event"] == "late" and not publications(tmp_path, second)[0].on_time
