"""When new results take the place of the revision that stands."""

import json
from dataclasses import replace
from importlib.metadata import version

import duckdb
import pytest

from publication import read
from publication.errors import NeedsPerson
from publication.store import database_path
from quality.verdict import Check
from tests.publication.made_up import DAY, PASSED, made_up_day, publish_day, write_settings
from tests.support import query

SAME = {"offers.csv": "a1"}


def warned(*names):
    return PASSED + tuple(Check(name, "warning", False, "So it is.") for name in names)


def change(root, sql):
    with duckdb.connect(database_path(root)) as db:
        db.execute(sql)


def test_the_same_inputs_replace_a_revision_only_with_a_cheaper_one_that_a_person_asked_for(tmp_path):
    publish_day(tmp_path, *made_up_day(seed=1), files=SAME)
    assert not publish_day(tmp_path, *made_up_day(seed=2), files=SAME, reason="Once more").changed
    assert not publish_day(tmp_path, *made_up_day(seed=0), files=SAME, automatic=True).changed
    assert publish_day(tmp_path, *made_up_day(seed=0), files=SAME).changed
    assert query(tmp_path, "SELECT total_cost FROM publications ORDER BY revision") == [(1001,), (1000,)]


@pytest.mark.parametrize("standing", ["checks SET passed = false", "publications SET product_version = '0.0.1'"])
def test_a_cost_that_failed_its_checks_or_follows_older_rules_does_not_bar_a_correction(tmp_path, standing):
    publish_day(tmp_path, *made_up_day())
    change(tmp_path, f"UPDATE stored.{standing}")
    assert publish_day(tmp_path, *made_up_day(seed=1), files=SAME).changed


def test_an_automatic_revision_must_be_in_time_and_bring_no_new_warning(tmp_path):
    publish_day(tmp_path, *made_up_day(), checks=warned("commitment_gap"), automatic=True)
    inputs, priced = made_up_day(seed=1)
    for results, options, objection in [
        (priced, {"late": True}, "only a person"),
        (priced, {"checks": warned("commitment_gap", "price_spike")}, r"revision 1 lacks: price_spike\."),
        (replace(priced, mip_gap=0.31), {"checks": warned("commitment_gap")}, "over twice the 0.10%"),
        (replace(priced, mip_gap=float("nan")), {"checks": warned("commitment_gap")}, "over twice"),
    ]:
        with pytest.raises(NeedsPerson, match=objection):
            publish_day(tmp_path, inputs, results, automatic=True, **options)
    assert read.publications(tmp_path)[0].revision == 1
    assert publish_day(tmp_path, inputs, priced, checks=warned("commitment_gap"), automatic=True).revision == 2
    assert publish_day(tmp_path, *made_up_day(seed=2), checks=warned("price_spike"), late=True).revision == 3


def test_each_revision_has_the_versions_that_made_it_and_diff_names_a_change(tmp_path, dayahead):
    publish_day(write_settings(tmp_path), *made_up_day())
    [(product, versions)] = query(tmp_path, "SELECT product_version, versions FROM publications")
    assert product == version("dayahead")
    assert {name: version(name) for name in ("highspy", "pandapower", "duckdb")}.items() <= json.loads(versions).items()
    change(tmp_path, """UPDATE stored.publications SET versions = json_merge_patch(versions, '{"highspy": "1.0"}')""")
    publish_day(tmp_path, *made_up_day(seed=1))
    assert f"highspy version: from 1.0 to {version('highspy')}" in dayahead("diff", tmp_path, "--day", DAY)
