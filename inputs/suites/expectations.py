"""The expectations that a user's suite may hold, and the arguments of each. All else is refused."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from inputs.spelling import quoted, suggestion
from inputs.suites.conditions import Condition, read_condition
from inputs.suites.shapes import Wrong, an_object, check_column, is_number, is_plain

Severity = Literal["error", "warning"]
_SEVERITIES: dict[str, Severity] = {"error": "error", "critical": "error", "warning": "warning", "info": "warning"}

_RANGE = "min_value? max_value? strict_min? strict_max?"
_PAIR = "column_A column_B mostly?"
_STATISTICS = ("min", "max", "mean", "median", "sum", "stdev")
# An argument with ? may be left out.
ALLOWED = {
    "expect_column_values_to_be_between": f"column {_RANGE} mostly?",
    "expect_column_values_to_be_in_set": "column value_set mostly?",
    "expect_column_values_to_not_be_in_set": "column value_set mostly?",
    "expect_column_values_to_be_null": "column mostly?",
    "expect_column_values_to_not_be_null": "column mostly?",
    "expect_column_values_to_be_unique": "column mostly?",
    "expect_column_values_to_match_regex": "column regex mostly?",
    "expect_column_values_to_not_match_regex": "column regex mostly?",
    "expect_column_value_z_scores_to_be_less_than": "column threshold double_sided mostly?",
    "expect_column_distinct_values_to_be_in_set": "column value_set",
    "expect_column_distinct_values_to_contain_set": "column value_set",
    "expect_column_distinct_values_to_equal_set": "column value_set",
    "expect_column_unique_value_count_to_be_between": f"column {_RANGE}",
    **{f"expect_column_{statistic}_to_be_between": f"column {_RANGE}" for statistic in _STATISTICS},
    "expect_column_pair_values_a_to_be_greater_than_b": f"{_PAIR} or_equal?",
    "expect_column_pair_values_to_be_equal": _PAIR,
    "expect_compound_columns_to_be_unique": "column_list mostly?",
    "expect_table_row_count_to_be_between": _RANGE,
    "expect_table_row_count_to_equal": "value",
}
_NEED_NUMBERS = ("values_to_be_between", "less_than", "greater_than_b", *(f"{s}_to_be_between" for s in _STATISTICS))
# The library writes these when it saves a suite. None of them is passed on.
_IGNORED = ("batch_id", "result_format", "catch_exceptions", "condition_parser")


def _is_list(value: object, fits: Callable[[object], bool], least: int) -> bool:
    return isinstance(value, list) and len(value) >= least and all(map(fits, value))


def _is_text(value: object) -> bool:
    return isinstance(value, str)


_SHAPES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    **dict.fromkeys(("column", "column_A", "column_B", "regex"), ("text in quotes", _is_text)),
    **dict.fromkeys(("min_value", "max_value", "threshold", "value"), ("a number", is_number)),
    **dict.fromkeys(
        ("strict_min", "strict_max", "or_equal", "double_sided"), ("true or false", lambda v: isinstance(v, bool))
    ),
    "mostly": ("a share from 0 to 1", lambda value: is_number(value) and 0 <= value <= 1),
    "value_set": ("a list of names or numbers", lambda value: _is_list(value, is_plain, 1)),
    "column_list": ("a list of two or more columns", lambda value: _is_list(value, _is_text, 2)),
}


@dataclass(frozen=True)
class Expectation:
    type: str
    kwargs: dict[str, Any]
    severity: Severity = "error"
    condition: Condition | None = None

    @property
    def columns(self) -> list[str]:
        single = [self.kwargs[key] for key in ("column", "column_A", "column_B") if key in self.kwargs]
        return list(dict.fromkeys([*single, *self.kwargs.get("column_list", ())]))


def read_severity(value: object) -> Severity:
    if (name := str(value).strip().lower()) not in _SEVERITIES:
        raise Wrong(f"The severity cannot be {quoted(str(value))}.", "Use error, which holds the day, or warning.")
    return _SEVERITIES[name]


def read_expectation(entry: object, severity: Severity) -> Expectation:
    """`severity` is the suite's, which holds unless the expectation has its own."""
    given = an_object(entry, "It", ("type", "kwargs", "severity", "id", "meta", "notes", "description"))
    kind = str(given.get("type", ""))
    if kind not in ALLOWED:
        remedy = suggestion(kind, ALLOWED, "docs/own-suites.md lists those that are.")
        raise Wrong(f"The type {quoted(kind)} is not allowed.", remedy)
    names = {name.removesuffix("?"): name.endswith("?") for name in ALLOWED[kind].split()}
    passed = an_object(given.get("kwargs", {}), "Its kwargs", (*names, "row_condition", *_IGNORED))
    kwargs = {name: passed[name] for name in names if name in passed}
    for name, is_optional in names.items():
        shape, fits = _SHAPES[name]
        if not (fits(kwargs[name]) if name in kwargs else is_optional):
            unquoted = ", with no quotes" if isinstance(kwargs.get(name), str) and fits(1) else ""
            raise Wrong(f"{name} is {'not ' + shape if name in kwargs else 'missing'}.", f"Give {shape}{unquoted}.")
    if "min_value" in names and not {"min_value", "max_value"} & kwargs.keys():
        raise Wrong("It has no limit, so it cannot fail.", "Give min_value, max_value or both.")
    if kwargs.keys() >= {"min_value", "max_value"} and kwargs["min_value"] > kwargs["max_value"]:
        raise Wrong("min_value is above max_value.", "Swap them.")
    if "regex" in kwargs:
        _check_regex(kwargs["regex"])
    condition = read_condition(passed["row_condition"]) if "row_condition" in passed else None
    return Expectation(kind, kwargs, read_severity(given.get("severity", severity)), condition)


def check_columns(expectation: Expectation, columns: Mapping[str, bool]) -> None:
    for column in expectation.columns:
        check_column(column, columns, expectation.kwargs.get("value_set", ()))
        if columns[column] and expectation.type.endswith(_NEED_NUMBERS):
            raise Wrong(f"{column} holds text, and this expectation needs numbers.", "Name another column.")
        if not columns[column] and "regex" in expectation.kwargs:
            raise Wrong(f"{column} holds no text for a regex to match.", "Name another column.")
    if expectation.condition:
        expectation.condition.check_columns(columns)


def matches(texts: list[str], regex: str) -> list[bool]:
    """By RE2, whose time is linear. Python's engine can take years over one name, and the day would be missed."""
    import pyarrow as pa
    import pyarrow.compute as pc

    return list(pc.match_substring_regex(pa.array(texts, pa.string()), regex).to_pylist())


def _check_regex(regex: str) -> None:
    try:
        matches([""], regex)
    except ValueError:
        remedy = "Use RE2's syntax, which has no look-around and no back-references."
        raise Wrong(f"{quoted(regex)} is not a regex that can be used.", remedy) from None
