import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import duckdb
import numpy as np
import pandas as pd
import pytest

from publication import read
from publication.errors import NotChecked
from publication.publish import Published, publish
from publication.store import database_path
from quality.verdict import Check, Verdict, digest
from tests.publication.made_up import DAY, LOCATIONS, PASSED, made_up_day, provenance, publish_day
from tests.support import query

NEXT = DAY + timedelta(1)
FAILED = (Check("balance", "error", False, "Hour 3 is off."), Check("price_spike", "warning", False, "Hub spikes."))
PRICE = "location location_type lmp energy congestion loss ghg"
HOURLY = {
    "prices": PRICE,
    "ex_ante_prices": PRICE,
    "price_history": PRICE,
    "schedules": "resource mw committed",
    "cleared_bids": "bid mw",
    "binding_constraints": "constraint_name contingency flow_mw limit_mw violation_mw shadow_price direction"
    " ex_ante_shadow_price",
    "branch_flows": "branch from_bus to_bus flow_mw normal_mw",
    "controlled_flows": "branch location share mw",
    "shift_factors": "constraint_name contingency location shift_factor",
    "delivery_factors": "bus delivery_factor",
    "weights": "location bus weight source_day",
    "flowgate_prices": "flowgate shadow_price ex_ante_shadow_price",
    "reserve_prices": "requirement price cleared_mw shortfall_mw",
    "reserve_awards": "resource product mw price",
    "transfers": "from_area to_area mw revenue",
    "ghg_awards": "resource ghg_area mw",
    "unscheduled_flows": "source sink mw",
    "settlements": "name kind participant mwh energy congestion loss ghg total",
    "hourly_totals": "demand_mw losses_mw unserved_mw surplus_mw congestion_rent residual_loss transfer_revenue"
    " ghg_residual reserve_cost surplus_charge",
    "fast_start_prices": "resource adjusted_price up_to_mw committed",
}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    root = tmp_path_factory.mktemp("it's a market")
    publish_day(root, *made_up_day())
    return root


@pytest.mark.parametrize("view", HOURLY)
def test_a_view_gives_back_exactly_what_was_priced(published, view):
    _, priced = made_up_day()
    frames = vars(priced) | {"price_history": priced.prices, "shift_factors": priced.shift_factors.to_frame()}
    columns = ["hour", *HOURLY[view].split()]
    found = query(published, f"SELECT {', '.join(columns)} FROM {view} WHERE operating_day = ? AND revision = 1", DAY)
    assert sorted(found) == sorted(frames[view][columns].itertuples(index=False, name=None))
    types = [row[:2] for row in query(published, f"DESCRIBE {view}")]
    assert [name for name, _ in types[3 : 3 + len(columns)]] == ["interval_start", *columns[1:]]
    assert (types[0], types[3][1]) == (("operating_day", "DATE"), "TIMESTAMP WITH TIME ZONE")


def test_a_rating_is_stored_once_until_it_changes_and_no_limit_is_null(tmp_path):
    inputs, priced = made_up_day()
    derated = priced.branch_flows.assign(normal_mw=[50.0] * 10 + [30.0] * 2 + [np.nan] + [50.0] * 11)
    unlimited = priced.branch_flows.assign(branch="2_1_1", from_bus="2", to_bus="1", normal_mw=np.nan)
    flows = pd.concat([derated, unlimited]).assign(flow_mw=np.arange(48.0)).astype({"branch": "category"})
    publish_day(tmp_path, inputs, replace(priced, branch_flows=flows))
    found = query(tmp_path, f"SELECT {', '.join(flows.columns)} FROM branch_flows ORDER BY flow_mw")
    assert found == list(flows.astype(object).where(flows.notna(), None).itertuples(index=False, name=None))
    assert query(tmp_path, "SELECT count(*) FROM stored.branches") == [(4,)]


def test_make_whole_payments_and_the_bound_are_published(published):
    assert query(published, "FROM make_whole") == [(DAY, 1, "Unit A", 56000, 55728, 272)]
    assert query(published, "SELECT lower_bound FROM publications") == [(999,)]


@pytest.mark.parametrize("unknown", [np.nan, np.inf])
def test_with_no_valid_bound_the_gap_and_the_bound_are_null(tmp_path, unknown):
    inputs, priced = made_up_day()
    publish_day(tmp_path, inputs, replace(priced, lower_bound=-unknown, mip_gap=unknown))
    assert query(tmp_path, "SELECT total_cost, lower_bound, mip_gap FROM publications") == [(1000, None, None)]


def test_the_views_work_under_any_name_for_the_database(published):
    with duckdb.connect() as db:
        db.execute(f"ATTACH $${database_path(published)}$$ AS other (READ_ONLY)")
        assert db.execute("SELECT count(*) FROM other.shift_factors").fetchall() == [(24 * len(LOCATIONS),)]


def test_a_publication_records_where_it_came_from(tmp_path):
    inputs, priced = made_up_day()
    inputs = replace(inputs, settings=replace(inputs.settings, alert_webhook="http://127.0.0.1/secret"))
    publish_day(tmp_path, inputs, priced, previous_revision=4)
    columns = "on_time, reason, total_cost, mip_gap, clearing_seconds, previous_revision, released, settings"
    [(*record, settings)] = query(tmp_path, f"SELECT {columns} FROM publications")
    assert record == [True, "First publication", 1000.0, 0.001, 1.5, 4, False]
    assert json.loads(settings)["losses"] == "ac"
    assert "secret" not in settings
    assert query(tmp_path, "SELECT file, sha256 FROM input_files") == [("offers.csv", "a1")]
    assert query(tmp_path, "SELECT name, severity, passed FROM checks") == [("components_add_up", "error", True)]


@pytest.mark.parametrize(("day", "hours", "first"), [(date(2026, 3, 8), 23, 5), (date(2026, 11, 1), 25, 4)])
def test_hours_follow_each_other_through_a_clock_change(tmp_path, day, hours, first):
    publish_day(tmp_path, *made_up_day(day))
    start = datetime(day.year, day.month, day.day, first, tzinfo=UTC)
    found = query(tmp_path, "SELECT hour, interval_start FROM hourly_totals ORDER BY hour")
    assert found == [(hour + 1, start + timedelta(hours=hour)) for hour in range(hours)]


def test_a_rerun_adds_nothing(tmp_path):
    inputs, priced = made_up_day()
    publish_day(tmp_path, inputs, priced)
    before = database_path(tmp_path).read_bytes()
    again = publish_day(tmp_path, inputs, replace(priced, clearing_seconds=9.0), late=True, reason="Once more")
    assert again == Published(1, changed=False, on_time=True)
    assert database_path(tmp_path).read_bytes() == before


def test_a_correction_is_a_new_revision_and_the_old_one_stays(tmp_path):
    publish_day(tmp_path, *made_up_day())
    publish_day(tmp_path, *made_up_day(NEXT))
    old = query(tmp_path, "FROM prices WHERE operating_day = ? ORDER BY ALL", DAY)
    inputs, priced = made_up_day(seed=1)
    priced = replace(priced, binding_constraints=priced.binding_constraints[:0])
    assert publish_day(tmp_path, inputs, priced, late=True, files={"offers.csv": "b2"}) == Published(2, True, False)

    assert query(tmp_path, "SELECT DISTINCT operating_day, revision FROM prices ORDER BY 1") == [(DAY, 2), (NEXT, 1)]
    assert query(tmp_path, "FROM price_history WHERE operating_day = ? AND revision = 1 ORDER BY ALL", DAY) == old
    assert query(tmp_path, "SELECT DISTINCT operating_day FROM binding_constraints") == [(NEXT,)]
    [latest] = read.publications(tmp_path, DAY)
    assert (latest.revision, latest.reason) == (2, "Inputs changed: offers.csv")
    assert (latest.on_time, latest.first_on_time, latest.file_hashes) == (False, True, {"offers.csv": "b2"})


def test_a_correction_of_the_day_before_counts_only_if_it_ends_in_another_state(tmp_path):
    def start_changed():
        return read.publications(tmp_path, NEXT)[0].start_changed

    publish_day(tmp_path, *made_up_day())
    publish_day(tmp_path, *made_up_day(NEXT), previous_revision=1)
    inputs, priced = made_up_day(seed=1)
    publish_day(tmp_path, inputs, priced)
    assert not start_changed()
    assert not publish_day(tmp_path, *made_up_day(NEXT), previous_revision=2).changed

    publish_day(tmp_path, inputs, replace(priced, end_states=priced.end_states.assign(initial_mw=1.0)))
    assert start_changed()
    assert publish_day(tmp_path, *made_up_day(NEXT), previous_revision=3).changed
    assert not start_changed()
    assert read.publications(tmp_path, NEXT)[0].reason == "The day before changed"


@pytest.mark.parametrize(("initial_state", "changed"), [("previous_day", True), ("inputs", False)])
def test_a_day_priced_before_the_day_before_has_another_start(tmp_path, initial_state, changed):
    inputs, priced = made_up_day(NEXT)
    publish_day(tmp_path, replace(inputs, settings=replace(inputs.settings, initial_state=initial_state)), priced)
    publish_day(tmp_path, *made_up_day())
    assert [day.start_changed for day in read.publications(tmp_path)] == [False, changed]


def test_only_the_results_that_were_checked_are_published(tmp_path):
    inputs, priced = made_up_day()
    verdict = Verdict(PASSED, digest(priced))
    priced.prices.loc[5, "lmp"] += 1e-9
    for unfit in (verdict, Verdict((), digest(priced))):
        with pytest.raises(NotChecked, match="not the ones that were checked"):
            publish(tmp_path, inputs, priced, unfit, provenance(), reason="Anyway", released=True)
    assert not database_path(tmp_path).exists()


def test_a_failed_error_needs_a_release_with_a_reason(tmp_path):
    with pytest.raises(NotChecked, match="held by failed checks: balance"):
        publish_day(tmp_path, *made_up_day(), checks=FAILED)
    with pytest.raises(NotChecked, match="needs a reason"):
        publish_day(tmp_path, *made_up_day(), checks=FAILED, released=True, reason=" ")
    assert read.publications(tmp_path) == []

    reason = "It's fine'); DROP TABLE stored.prices; --"
    publish_day(tmp_path, *made_up_day(), checks=FAILED, released=True, reason=reason)
    [day] = read.publications(tmp_path)
    assert (day.released, day.reason, day.errors, day.warnings) == (True, reason, ["balance"], ["price_spike"])


def test_the_next_day_reads_the_end_states_and_the_recent_prices(published):
    _, priced = made_up_day()
    revision, states = read.end_states(published, DAY)
    assert revision == 1
    pd.testing.assert_frame_equal(states, priced.end_states)
    recent = read.recent(published, NEXT, 7)
    peaks = priced.prices["lmp"].abs().groupby(priced.prices["location"], observed=True).max()
    assert recent.prices.set_index("location")["lmp"].to_dict() == peaks.to_dict()
    assert len(recent.weights) == 24
    assert read.end_states(published, NEXT) is None
    assert read.recent(published, DAY, 7).prices.empty


def test_a_days_tables_are_on_the_markets_clock(published):
    tables = read.day_tables(published, DAY)
    assert tables["prices"]["interval_start"][0].isoformat() == "2026-07-15T00:00:00-04:00"
    assert list(tables) == ["prices"]


def test_reading_a_market_with_nothing_published_writes_nothing(tmp_path):
    assert read.published_days(tmp_path) == []
    assert read.end_states(tmp_path, DAY) is None
    assert read.recent(tmp_path, DAY, 7).prices.empty
    assert not any(tmp_path.iterdir())
