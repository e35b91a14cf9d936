"""The schedule, the sensors and the deadline, with a real daemon on a set clock."""

from datetime import timedelta

from publication.read import publications
from tests.orchestration.rig import WEEK, add_day, graphql, runs, set_clock, small_market, ui, wait_for, webhook
from tests.orchestration.stand_in import eve

SCHEDULE = """{ scheduleOrError(scheduleSelector: {
    repositoryName: "__repository__", repositoryLocationName: "dayahead", scheduleName: "price_tomorrow"
}) { ... on Schedule { futureTicks(limit: 1) { results { timestamp } } scheduleState { ticks { status } } } } }"""
CHECKS = """{ assetCheckExecutions(assetKey: {path: ["publication"]}, checkName: "deadline_met", limit: 9) {
    status evaluation { description } } }"""


def test_the_schedule_prices_tomorrow_and_after_an_outage_the_sensor_prices_what_is_owed(tmp_path):
    root, (first, second, third) = tmp_path / "Market [prod]? 50%41", WEEK[:3]
    run_at, state = eve(first, "10:30"), {"XDG_STATE_HOME": str(tmp_path / "state")}
    with webhook() as (address, alerts):

        def told(event):
            return [alert for alert in alerts if alert["event"] == event]

        small_market(root, [first], settle_s=2, alert_webhook=address)
        with ui(root, state | set_clock(run_at - timedelta(seconds=25))) as server:
            # On a slow machine the daemon may be up only after run_at, and then the sensor stands in.
            [record] = wait_for(lambda: publications(root), "the daily run")
            wait_for(lambda: runs(server)[0]["status"] == "SUCCESS", "its end")
            [run] = runs(server)
            schedule = graphql(server, SCHEDULE)["scheduleOrError"]
        assert (record.operating_day, record.on_time, alerts) == (first, True, [])
        assert record.published_at > run_at and record.deadline == run_at + timedelta(hours=3)
        assert int(run["dagster/priority"]) > 0
        assert run["dagster/retry_strategy"] == "ALL_STEPS", "the product's settings did not reach Dagster"
        assert schedule["futureTicks"]["results"][0]["timestamp"] == (run_at + timedelta(days=1)).timestamp()
        assert run.get("dagster/schedule_name") == "price_tomorrow" or schedule["scheduleState"]["ticks"] == []

        # Two days later, the first day's files have changed, the second's are waiting, and the third's are coming.
        for day in first, second, third:
            add_day(root, day)
        copying = (root / "days" / str(third) / "bids.csv").open("w")
        copying.write("bid,sink,mw,price\nSmelter,2,1")
        copying.flush()
        with copying, ui(root, state | set_clock(eve(third, "13:30"))) as server:
            wait_for(lambda: told("late") and len(told("missing")) == 2, "the missed day")
            assert [alert["operating_day"] for alert in told("missing")] == [str(second), str(third)]
            assert "bids.csv is open for writing" in told("missing")[1]["detail"] and len(runs(server)) == 2
            failed = wait_for(
                lambda: [c for c in graphql(server, CHECKS)["assetCheckExecutions"] if c["status"] == "FAILED"],
                "the check",
            )
            assert any(f"{third} is not published" in check["evaluation"]["description"] for check in failed)
            copying.write("0,500\n")
            copying.close()
            wait_for(lambda: len(told("late")) == 2, "the late run")
            asked = [(run["dagster/partition"], run["dagster/sensor_name"]) for run in runs(server)[1:]]
        assert asked == [(str(second), "late_inputs"), (str(third), "late_inputs")]
        found = [(each.revision, each.on_time, each.previous_revision) for each in publications(root)]
        assert found == [(1, True, None), (1, False, 1), (1, False, 1)]
