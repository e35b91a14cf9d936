"""A query's rows as text, for CSV and JSON."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache
from math import isfinite
from typing import Any
from zoneinfo import ZoneInfo

from publication.lookup import Revision
from quality.posted.names import guarded

_TIME = "TIMESTAMP WITH TIME ZONE"


def csv_rows(found: Revision, query: str) -> Iterator[list]:
    """The header and the rows. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return _rows(found, query, {}, {"VARCHAR": guarded})


def json_lines(found: Revision, query: str, parameters: dict[str, object]) -> Iterator[str]:
    """An array with an object a line. JSON has no NaN, so a value that is not a number is null."""
    rows = _rows(found, query, parameters, {"DATE": str, "DOUBLE": lambda value: value if isfinite(value) else None})
    header, opening = next(rows), "["
    for row in rows:
        yield f"{opening}\n{json.dumps(dict(zip(header, row, strict=True)))}"
        opening = ","
    yield "[]\n" if opening == "[" else "\n]\n"


def _rows(found: Revision, query: str, parameters: dict[str, object], by_type: dict[str, Callable]) -> Iterator[list]:
    """Times are in ISO 8601, with the offset of the market's zone."""
    zone = ZoneInfo(found.settings["time_zone"])
    by_type = by_type | {_TIME: cache(lambda epoch_s: datetime.fromtimestamp(epoch_s, zone).isoformat())}
    described = [(name, kind) for name, kind, *_ in found.db.execute(f"DESCRIBE {query}", parameters).fetchall()]
    yield [name for name, _ in described]
    # Fetching a million times as such is slow, and few of them differ.
    columns = (f"epoch(#{place})" if kind == _TIME else f"#{place}" for place, (_, kind) in enumerate(described, 1))
    changes = [(place, by_type[kind]) for place, (_, kind) in enumerate(described) if kind in by_type]
    result = found.db.execute(f"SELECT {', '.join(columns)} FROM ({query})", parameters)
    while batch := result.fetchmany(10_000):
        for values in batch:
            row: list[Any] = list(values)
            for place, change in changes:
                if row[place] is not None:
                    row[place] = change(row[place])
            yield row
