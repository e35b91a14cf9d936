"""The commitment under `lookahead_h`. In `horizon/midnight`, stopping Coal in hour 24 saves 1,000 $ that day."""

from datetime import date

import pytest

from dayahead import Market
from publication.publish import Provenance, publish
from tests.support import at, copy_case, publish_folder, query, write

DAY = date(2026, 7, 15)


@pytest.fixture
def root(tmp_path):
    return copy_case("horizon/midnight", tmp_path)


def next_day(root, **tables):
    (root / "days" / "2026-07-16").mkdir(exist_ok=True)
    for name, text in tables.items():
        (root / "days" / "2026-07-16" / f"{name}.csv").write_text(text.replace("|", "\n"))


def priced(root):
    result = Market(root).price(DAY)
    assert result.verdict.errors == () and "commitment_gap" not in [each.name for each in result.verdict.warnings]
    return result


def last_coal_mw(result):
    return at(result.priced.schedules, "mw", resource="Coal")[-1]


@pytest.mark.parametrize(
    ("tables", "coal_mw", "cost"),
    [
        ({"demand": "location,mw|2,250"}, 50, 205_850),
        ({"demand": "location,mw|2,100"}, 0, 204_850),
        ({"demand": "location,hour,mw|2,,100|2,13,250"}, 0, 204_850),  # beyond the twelve hours that it sees
        ({"demand": "location,mw|2,250", "availability": "resource,commitment|Coal,off"}, 0, 204_850),
    ],
)
def test_the_next_days_folder_decides_and_only_this_days_cost_is_published(root, tables, coal_mw, cost):
    next_day(root, **tables)
    result = priced(root)
    assert last_coal_mw(result) == pytest.approx(coal_mw)
    assert (result.priced.total_cost, result.priced.lower_bound) == pytest.approx((cost, cost))


@pytest.mark.parametrize("demand", ["location,mw|2,much", "location,mw|9,100", "location,mw|2,2500"])
def test_a_fault_of_the_next_day_does_not_cost_this_one(root, demand):
    next_day(root, demand=demand)
    result = priced(root)
    assert last_coal_mw(result) == pytest.approx(50)
    assert "those of 2026-07-16 cannot be used" in result.model.inputs.notes[-1]


def test_daily_limits_and_the_stores_target_hold_for_the_day_itself(root):
    resources = "resource,location,min_mw,max_mw,min_gen_cost,max_energy_mwh,max_starts,initial_h"
    rows = "Hydro,1,0,100,0,240,,|Peaker,1,10,100,600,,1,-5|Gas,2,0,100,0,,,|Battery,2,-10,10,0,,,"
    write(
        root,
        resources=f"{resources}|{rows}",
        offers="resource,mw,price|Hydro,100,1|Peaker,100,60|Gas,100,30",
        storage="resource,energy_mwh,initial_mwh,efficiency|Battery,40,20,0.9",
        demand="location,hour,mw|2,,60|2,3,260",
    )
    result = priced(root).priced
    assert sum(at(result.schedules, "mw", resource="Hydro")) == pytest.approx(240)
    assert at(result.schedules, "committed", resource="Peaker")[2] and not result.hourly_totals["unserved_mw"].any()
    assert at(result.storage_levels, "stored_mwh")[-1] == pytest.approx(20)


def test_a_change_to_the_next_day_alone_revises_nothing_without_a_reason(root):
    publish_folder(root, DAY)
    next_day(root, demand="location,mw|2,100")
    publish_folder(root, DAY)
    assert query(root, "SELECT revision, total_cost::INTEGER FROM publications") == [(1, 205_850)]

    result, [(now,)] = priced(root), query(root, "SELECT published_at FROM publications")
    inputs = result.model.inputs
    publish(
        root, inputs, result.priced, result.verdict, Provenance(inputs.file_hashes, None, now, now), reason="Milder"
    )
    assert query(root, "SELECT max(revision), min(total_cost)::INTEGER FROM publications") == [(2, 204_850)]
