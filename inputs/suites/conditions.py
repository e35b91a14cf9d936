"""Row conditions. The library would hand them to `DataFrame.query`, which runs code, so they are applied here."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import pandas as pd

from inputs.spelling import listed
from inputs.suites.shapes import Wrong, an_object, check_column, is_plain

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MEMBERSHIPS = ("IN", "NOT_IN")
_JOINS = {"and": operator.and_, "or": operator.or_}
_EXAMPLE = 'Write it like {"type": "comparison", "column": {"name": "hour"}, "operator": ">=", "parameter": 7}.'


@dataclass(frozen=True)
class Condition:
    """A test of one column against `values`, or `parts` joined by "and" or "or"."""

    test: str
    column: str = ""
    values: tuple[Any, ...] = ()
    parts: tuple["Condition", ...] = ()

    def holds(self, rows: pd.DataFrame) -> pd.Series:
        if self.parts:
            return reduce(_JOINS[self.test], (part.holds(rows) for part in self.parts))
        cells = rows[self.column]
        if self.test == "nullity":
            return cells.isna() == self.values[0]
        if self.test in _MEMBERSHIPS:
            return cells.notna() & (cells.isin(self.values) == (self.test == "IN"))
        return cells.notna() & _COMPARISONS[self.test](cells, self.values[0])

    def check_columns(self, columns: Mapping[str, bool]) -> None:
        for part in self.parts:
            part.check_columns(columns)
        if not self.parts:
            check_column(self.column, columns, () if self.test == "nullity" else self.values)


def read_condition(value: object) -> Condition:
    if isinstance(value, str):
        raise Wrong("A row_condition in text would be run as code.", _EXAMPLE)
    given = an_object(value, "The row_condition", ("type", "column", "operator", "parameter", "is_null", "conditions"))
    kind, parts, column = str(given.get("type", "comparison")), given.get("conditions"), given.get("column")
    if kind in _JOINS and isinstance(parts, list) and parts:
        return Condition(kind, parts=tuple(map(read_condition, parts)))
    column = column.get("name") if isinstance(column, dict) else column
    if kind == "nullity" and isinstance(column, str) and isinstance(given.get("is_null"), bool):
        return Condition(kind, column, (given["is_null"],))
    test, parameter = given.get("operator"), given.get("parameter")
    values = parameter if test in _MEMBERSHIPS and isinstance(parameter, list) else [parameter]
    if kind != "comparison" or not isinstance(column, str) or not all(map(is_plain, values)):
        raise Wrong("The row_condition is not a comparison, a nullity, an and or an or.", _EXAMPLE)
    if test not in (tests := (*_COMPARISONS, *_MEMBERSHIPS)):
        raise Wrong("The row_condition has no known operator.", f"Use {listed(tests)}.")
    return Condition(str(test), column, tuple(values))
