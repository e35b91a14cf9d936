"""What a value in a suite's JSON may look like."""

from collections.abc import Collection, Mapping
from typing import Any

from inputs.spelling import listed, quoted, suggestion

_LARGEST = 1e300


class Wrong(Exception):
    """Takes the problem and the remedy."""


def an_object(value: object, what: str, keys: Collection[str], empty_only: Collection[str] = ()) -> dict[str, Any]:
    """The keys that are not null. Those of `empty_only` are the library's, and are allowed while they hold nothing."""
    if not isinstance(value, dict):
        raise Wrong(f"{what} is not a JSON object.", "Put its keys between { and }.")
    given = {key: each for key, each in value.items() if each is not None and (each or key not in empty_only)}
    for key in given:
        if key not in keys:
            raise Wrong(f"{what} may not have {quoted(key)}.", suggestion(key, keys, f"Use only {listed(keys)}."))
    return given


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST


def is_plain(value: object) -> bool:
    """Not an object, which is how a suite parameter is written."""
    return isinstance(value, str | bool) or is_number(value)


def check_column(column: str, columns: Mapping[str, bool], values: Collection[object] = ()) -> None:
    """The column exists, and can be compared with `values`. A bus 7 would never equal the name "7"."""
    if column not in columns:
        remedy = suggestion(column, columns, f"Use {listed(columns, most=len(columns))}.")
        raise Wrong(f"There is no column {quoted(column)}.", remedy)
    for value in values:
        if isinstance(value, str) != columns[column]:
            holds, remedy = ("text", "Put it in quotes.") if columns[column] else ("no text", "Leave out the quotes.")
            raise Wrong(f"{column} holds {holds}, so it cannot be compared with {quoted(str(value))}.", remedy)
