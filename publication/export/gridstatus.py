"""Prices as the frame that gridstatus gives, not rounded. Its signs are ours."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

from publication.lookup import THIS, Revision
from quality.posted.names import guarded

_TIMES = ("Time", "Interval Start", "Interval End")
_NAMES = ("Market", "Location", "Location Type")
_NUMBERS = ("LMP", "Energy", "Congestion", "Loss", "GHG")


def _query(found: Revision) -> str:
    """Times are in seconds since 1970."""
    market = "REAL_TIME_5_MIN" if found.is_real_time else "DAY_AHEAD_HOURLY"
    return f"""SELECT epoch(interval_start)::BIGINT AS start_s, start_s, start_s + round(3600 * length_h)::BIGINT,
            '{market}', location, upper(location_type[1]) || replace(location_type[2:], '_point', ' Point'),
            lmp, energy, congestion, loss, ghg
        FROM stored.prices JOIN stored.hours USING (operating_day, revision, hour)
        WHERE {THIS} ORDER BY hour, location"""


def text_rows(found: Revision) -> Iterator[Sequence[object]]:
    """As pandas writes the frame to CSV."""
    zone = ZoneInfo(found.settings["time_zone"])
    stamp = cache(lambda epoch_s: str(datetime.fromtimestamp(epoch_s, zone)))
    yield (*_TIMES, *_NAMES, *_NUMBERS)
    for time, start, end, market, location, *others in found.stream(_query(found)):
        yield [stamp(time), stamp(start), stamp(end), market, guarded(location), *others]


def write_parquet(days: Sequence[Revision], target: Path) -> None:
    """By Arrow, since DuckDB would not record the time zone."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    time = pa.timestamp("s", days[0].settings["time_zone"])
    kinds = dict.fromkeys(_TIMES, time) | dict.fromkeys(_NAMES, pa.string()) | dict.fromkeys(_NUMBERS, pa.float64())
    schema = pa.schema(kinds)
    with target.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for found in days:
            rows = found.execute(_query(found)).df().set_axis(schema.names, axis=1)
            writer.write_table(pa.table({name: rows[name] for name in schema.names}).cast(schema))
