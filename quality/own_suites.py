"""Run a user's own suite on an input table or a view."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from inputs.spelling import listed
from inputs.suites import Suite
from inputs.suites.expectations import Expectation, matches
from market.results import PricedDay
from quality.verdict import Check, Severity, not_run, summed_up

if TYPE_CHECKING:
    from quality.validation import Finding, Validator

_ROWS_SHOWN = 3
_NOT_ROW_LABELS = ("location_type", "kind", "participant")


def view_rows(priced: PricedDay, view: str) -> pd.DataFrame:
    if view == "dead_buses":
        return priced.bus_balances[priced.bus_balances["priced_as"] != ""]
    return priced.shift_factors.to_frame() if view == "shift_factors" else getattr(priced, view)


def run_suite(validator: "Validator", suite: Suite, table: pd.DataFrame) -> Check:
    """One check for the suite. It is an error if an expectation of that severity fails."""
    failed: list[tuple[Severity, str]] = []
    tested = 0
    for expectation, found, rows in _findings(validator, suite, _as_users_see_it(table)):
        tested += 1
        if not found.success:
            failed.append((expectation.severity, _described(suite, expectation, found, rows)))
    severities = {severity for severity, _ in failed} or {each.severity for each in suite.expectations}
    severity: Severity = "error" if "error" in severities else "warning"
    if failed:
        return Check(suite.check, severity, False, summed_up([fault for _, fault in sorted(failed)]))
    if not tested:
        return not_run(suite.check, severity, f"{suite.target} has nothing that {suite.file} tests")
    idle = f" The other {len(suite.expectations) - tested} had nothing to test." * (tested < len(suite.expectations))
    met = f"{suite.target} meets {tested} of the {len(suite.expectations)} expectations of {suite.file}."
    return Check(suite.check, severity, True, met + idle)


def _as_users_see_it(table: pd.DataFrame) -> pd.DataFrame:
    """Names as plain text, and an empty name as null."""
    names = table.select_dtypes(["category", "object", "string"]).astype(object)
    return table.assign(**names.where(names.notna() & (names != ""), None)).reset_index(drop=True)


def _findings(
    validator: "Validator", suite: Suite, table: pd.DataFrame
) -> Iterator[tuple[Expectation, "Finding", pd.DataFrame]]:
    """Expectations with the same row condition share a batch."""
    for condition in dict.fromkeys(each.condition for each in suite.expectations):
        rows = table[condition.holds(table)] if condition else table
        expected = [each for each in suite.expectations if each.condition == condition and _has_work(each, rows)]
        if expected:
            found = validator.findings("own", rows, [_for_the_library(each, rows) for each in expected])
            yield from ((each, finding, rows) for each, finding in zip(expected, found, strict=True))


def _has_work(expectation: Expectation, rows: pd.DataFrame) -> bool:
    """The library passes a column with no values. A count, or a set that must be there, can still fail on it."""
    if expectation.type.endswith(("contain_set", "equal_set")) or "_count_" in expectation.type:
        return True
    if expectation.type.endswith("null") or "column_list" in expectation.kwargs:
        return not rows.empty
    return bool(rows[expectation.columns].notna().all(axis=1).any())


def _for_the_library(expectation: Expectation, rows: pd.DataFrame) -> Expectation:
    kwargs = dict(expectation.kwargs)
    if "column_A" in kwargs:
        return replace(expectation, kwargs=kwargs | {"ignore_row_if": "either_value_is_missing"})
    if "regex" not in kwargs:
        return expectation
    names = rows[kwargs["column"]].dropna().unique().tolist()
    wanted = "not_match" not in expectation.type
    good = [name for name, match in zip(names, matches(names, kwargs.pop("regex")), strict=True) if match == wanted]
    return Expectation("expect_column_values_to_be_in_set", kwargs | {"value_set": good or [""]})


def _described(suite: Suite, expectation: Expectation, found: "Finding", rows: pd.DataFrame) -> str:
    arguments = ", ".join(f"{name} {_shown(value)}" for name, value in expectation.kwargs.items())
    broken = f"{expectation.type} ({arguments})"
    if found.error:
        return f"{broken} could not be evaluated on {suite.target}: {found.error}"
    if not found.rows:
        return f"{suite.target} fails {broken}" + ("" if found.observed is None else f" with {_shown(found.observed)}")
    wrong = rows.loc[found.rows]
    wrong = wrong.drop_duplicates(["file", "row"]) if suite.kind == "table" else wrong
    places = [_place(suite, row, expectation) for row in wrong.head(_ROWS_SHOWN).to_dict("records")]
    more = f" and others ({found.count:,} values in all)" if len(wrong) > _ROWS_SHOWN else ""
    return f"{broken} fails at {', '.join(places)}{more}"


def _place(suite: Suite, row: dict, expectation: Expectation) -> str:
    values = ", ".join(f"{column} {_shown(row[column])}" for column in expectation.columns)
    if suite.kind == "table":
        return f"{row['file']}, row {row['row']} ({values})"
    names = [value for column, value in row.items() if isinstance(value, str) and column not in _NOT_ROW_LABELS]
    hour = f" in hour {row['hour']}" if "hour" in row else ""
    return f"{' / '.join(names) or suite.target}{hour} ({values})"


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{listed(map(_shown, value), 'and', most=5)}]" if value else "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
