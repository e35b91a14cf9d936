"""Users' own suites: they test any table or view, and nothing in them is run as code."""

import json

import pytest

from dayahead import InputError, Market
from dayahead.refusals import TESTABLE
from inputs.suites.expectations import ALLOWED
from quality.own_suites import view_rows
from tests.support import configure, copy_case, write

DAY = "2026-07-15"
BETWEEN = "expect_column_values_to_be_between"


@pytest.fixture
def market(tmp_path):
    (tmp_path / "suites").mkdir()
    return write(
        copy_case("core/next_mw", tmp_path),
        resources="resource,location,max_mw|Wind,1,60|Base,1,60|Dear,2,100",
        offers="resource,mw,price|Wind,60,5|Base,60,30|Dear,100,90",
        demand="location,hour,mw|2,,100|2,18,150",
    )


def suite(root, name, *expectations, **keys):
    listed = [{"type": kind, "kwargs": kwargs} for kind, kwargs in expectations]
    (root / "suites" / f"{name}.json").write_text(json.dumps(keys | {"expectations": listed}))


def test_suites_on_tables_and_views_have_their_severities_and_name_the_row(market):
    cap, dear = {"column": "price", "max_value": 50}, {"column": "resource", "operator": "!=", "parameter": "Dear"}
    suite(market, "cap", (BETWEEN, cap), table="offers", severity="error")
    suite(market, "cheap", (BETWEEN, cap | {"row_condition": dear}), table="offers")
    suite(market, "bids", (BETWEEN, cap), table="bids", severity="error")
    suite(market, "flows", (BETWEEN, {"column": "mw", "max_value": 1}), table="loop_flows")
    suite(market, "lmp", (BETWEEN, {"column": "lmp", "max_value": 50}), view="prices")
    suite(market, "mean", ("expect_column_mean_to_be_between", {"column": "mw", "min_value": 99}), view="schedules")
    configure(market, hold_on=["suite_mean"])
    checks = {check.name: check for check in Market(market).price(DAY).verdict.checks if check.name[:6] == "suite_"}
    assert {name: (check.severity, check.passed) for name, check in checks.items()} == {
        "suite_cap": ("error", False),
        "suite_cheap": ("warning", True),
        "suite_bids": ("error", None),
        "suite_flows": ("warning", None),
        "suite_lmp": ("warning", False),
        "suite_mean": ("error", False),
    }
    assert "offers.csv, row 4 (price 90)" in checks["suite_cap"].detail
    assert "2 in hour 18 (lmp 90)" in checks["suite_lmp"].detail


def test_every_allowed_expectation_can_fail(market, dayahead):
    failing = {"column": "price", "min_value": 1e6, "value_set": [7], "threshold": 0.1, "double_sided": True}
    failing |= {"column_A": "price", "column_B": "mw", "column_list": ["mw", "hour"], "value": 1}
    special = {
        "not_be_in_set": {"value_set": [90]},
        "not_be_null": {"column": "participant"},
        "to_match_regex": {"column": "resource", "regex": "^[WB]"},
        "not_match_regex": {"column": "resource", "regex": "^[WB]"},
    }
    for kind, names in ALLOWED.items():
        given = failing | next((own for end, own in special.items() if kind.endswith(end)), {})
        kwargs = {name: given[name] for name in names.replace("?", "").split() if name in given}
        suite(market, kind, (kind, kwargs), table="resources" if kind.endswith("not_be_null") else "offers")
    said = dayahead("check", market, "--day", DAY)
    assert [kind for kind in ALLOWED if f"warning suite_{kind}: " not in said] == [] and "not be evaluated" not in said


def test_every_view_has_the_columns_that_a_suite_may_name(market):
    priced = Market(market).price(DAY).priced
    for view, columns in TESTABLE["view"].items():
        assert set(columns) <= set(view_rows(priced, view)), view


def test_a_suite_that_the_library_saved_is_read(market, dayahead):
    import great_expectations as gx
    from great_expectations.expectations.row_conditions import Column

    condition = (Column("hour") >= 7) & Column("location").is_in(["2"]) & Column("participant").is_null()
    peak = gx.expectations.ExpectColumnValuesToBeBetween(column="mw", max_value=120, row_condition=condition)
    saved = gx.ExpectationSuite("peak", [peak], meta={"table": "demand"}).to_json_dict()
    (market / "suites" / "peak.json").write_text(json.dumps(saved), encoding="utf-16")
    assert f"days/{DAY}/demand.csv, row 3 (mw 150)" in dayahead("check", market, "--day", DAY, status=3)


def test_a_regex_that_would_take_years_to_backtrack_ends(market, dayahead):
    write(market, demand=f"location,participant,mw|2,{'a' * 150}!,100")
    regex = {"column": "participant", "regex": "^(a+)+$"}
    suite(market, "names", ("expect_column_values_to_match_regex", regex), table="demand")
    assert "warning suite_names" in dayahead("check", market, "--day", DAY)


@pytest.mark.parametrize(
    ("kind", "kwargs", "words"),
    [
        (BETWEEN, {"row_condition": "price > 0", "condition_parser": "pandas"}, "would be run as code"),
        (BETWEEN, {"row_condition": {"type": "pass_through", "pass_through_filter": "price > 0"}}, "may not have"),
        (BETWEEN, {"row_condition": {"column": "price` or `mw", "operator": ">", "parameter": 0}}, "no column"),
        (BETWEEN, {"row_condition": {"column": "resource", "operator": "==", "parameter": 7}}, "Put it in quotes"),
        (BETWEEN, {"max_value": {"$PARAMETER": "now()"}}, "max_value is not a number"),
        (BETWEEN, {"max_value": None}, "cannot fail"),
        (BETWEEN, {"max_valu": 3}, "Did you mean 'max_value'?"),
        (BETWEEN, {"column": "prize"}, "Did you mean 'price'?"),
        (BETWEEN, {"column": "resource"}, "needs numbers"),
        ("unexpected_rows_expectation", {"unexpected_rows_query": "SELECT 1"}, "is not allowed"),
        ("my_plugin.ExpectSomething", {}, "is not allowed"),
    ],
)
def test_anything_else_is_refused_before_the_solve(market, kind, kwargs, words):
    suite(market, "own", (kind, {"column": "price", "max_value": 50} | kwargs), table="offers")
    with pytest.raises(InputError, match=r"suites/own\.json, expectation 1") as refusal:
        Market(market).price(DAY)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("own.json", '{"table": "offers",\n}', "suites/own.json, row 2: It is not valid JSON"),
        ("own.json", "[" * 100_000, "nested too deeply"),
        ("own.json", '{"table": "offers", "suite_parameters": {"cap": 1}}', "may not have 'suite_parameters'"),
        ("own.json", '{"expectations": []}', "must name one input table or one view"),
        ("own.py", "print(1)", "suites/own.py: This is not read as a suite"),
    ],
    ids=range(5),
)
def test_a_file_that_is_no_suite_is_refused(market, dayahead, file, text, words):
    (market / "suites" / file).write_text(text)
    assert words in dayahead("check", market, "--day", DAY, status=2)
