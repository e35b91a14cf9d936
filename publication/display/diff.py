"""What moved between two revisions of a day, and which input changed."""

import json
from datetime import date
from itertools import groupby
from pathlib import Path
from zoneinfo import ZoneInfo

from inputs.spelling import listed
from publication.display.text import number, shortened, table
from publication.lookup import THIS, Revision, find_revision
from publication.read import changed_files
from publication.store import reading
from publication.store.schema import COMPONENTS

_ROWS = 15
_TOLERANCE = 1e-6
_BEFORE = "operating_day = $day AND revision = $before"

# Besides prices: what is compared, in which table, by which key, and its value.
_OTHER_RESULTS = (
    ("Schedules (MW)", "schedules", "resource", "mw"),
    ("Cleared bids (MW)", "cleared_bids", "bid", "mw"),
    ("Shadow prices", "binding_constraints", "concat_ws(' after ', constraint_name, contingency)", "shadow_price"),
    ("Reserve prices", "reserve_prices", "requirement", "price"),
    ("Reserve awards (MW)", "reserve_awards", "resource || ': ' || product", "mw"),
    ("Settlements by participant ($)", "settlements", "coalesce(nullif(participant, ''), name)", "total"),
    ("Weights", "weights", "location || ': ' || bus", "weight"),
)


def compare(
    root: Path, day: date, revision: int | None = None, against: int | None = None, real_time: bool = False
) -> str:
    """By default the latest revision is compared with the one before it."""
    with reading(root, real_time) as db:
        after = find_revision(db, day, revision)
        if against is None and after.number == 1:
            return f"Revision 1 is the first of {day}, so there is nothing to compare it with."
        before = find_revision(db, day, after.number - 1 if against is None else against)
        sections = [
            [f"{day}: from revision {before.number} to revision {after.number}", _heading(before), _heading(after)],
            _causes(before, after),
            _prices(before, after),
            *(_moves(before, after, *result) for result in _OTHER_RESULTS),
            _checks(before, after),
        ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _heading(found: Revision) -> str:
    record = found.record
    when = record["published_at"].astimezone(ZoneInfo(found.settings["time_zone"]))
    cost = f"total cost ${number(record['total_cost'])}"
    return f"  {found.number}: published {when:%Y-%m-%d %H:%M %z}, {cost}. {record['reason']}"


def _causes(before: Revision, after: Revision) -> list[str]:
    query = f"SELECT file, sha256 FROM stored.input_files WHERE {THIS}"
    files = changed_files(*(dict(found.execute(query).fetchall()) for found in (before, after)))
    lines = [f"  {file}: {change}" for file, change in files.items()]
    recorded = {"revision of the day before": "previous_revision", "dayahead version": "product_version"}
    recorded |= {"day-ahead revision": "day_ahead_revision"} if after.is_real_time else {}
    old, new = (one.settings | {label: one.record[key] for label, key in recorded.items()} for one in (before, after))
    if before.record["versions"] and after.record["versions"]:
        for facts, one in (old, before), (new, after):
            facts |= {f"{name} version": number for name, number in json.loads(one.record["versions"]).items()}
    lines += [f"  {key}: from {old.get(key)} to {new.get(key)}" for key in old | new if old.get(key) != new.get(key)]
    return ["Inputs", *lines] if lines else ["No input changed."]


def _prices(before: Revision, after: Revision) -> list[str]:
    changes = ", ".join(f"new.{name} - old.{name} AS {name}" for name in COMPONENTS)
    pairs = f"""
        SELECT location, hour, old.lmp AS old_lmp, new.lmp AS new_lmp, new.lmp - old.lmp AS change, {changes}
        FROM (FROM stored.prices WHERE {_BEFORE}) old
        FULL JOIN (FROM stored.prices WHERE {THIS}) new USING (location, hour)"""
    moved = f"greatest(abs(change), {', '.join(f'abs({name})' for name in COMPONENTS)}) > {_TOLERANCE}"
    query = f"""SELECT count(change) AS prices, count(*) FILTER ({moved}) AS moved,
            count(DISTINCT location) FILTER ({moved}) AS locations,
            list(DISTINCT hour ORDER BY hour) FILTER ({moved}) AS hours,
            list(DISTINCT location ORDER BY location) FILTER (old_lmp IS NULL) AS added,
            list(DISTINCT location ORDER BY location) FILTER (new_lmp IS NULL) AS removed
        FROM ({pairs})"""
    [count] = after.rows(query, before=before.number)
    lines = [f"Locations {how}: {listed(count[how], 'and')}" for how in ("added", "removed") if count[how]]
    if not count["moved"]:
        return [*lines, "No price moved."]
    query = f"""FROM ({pairs}) WHERE {moved}
        QUALIFY row_number() OVER (PARTITION BY location ORDER BY round(abs(change), 6) DESC, hour) = 1
        ORDER BY round(abs(change), 6) DESC, location LIMIT {_ROWS}"""
    largest = after.rows(query, before=before.number)
    rows = [
        [row["location"], row["hour"], number(row["old_lmp"], 4), number(row["new_lmp"], 4)]
        + [number(row[name], 4, "+") for name in ("change", *COMPONENTS)]
        for row in largest
    ]
    return [
        *lines,
        f"Prices: {count['moved']:,} of {count['prices']:,} moved. Locations: {count['locations']:,}."
        f" {after.period.title()}s: {_numbers(count['hours'], after)}.",
        f"The locations that moved most, each in its {after.period} of largest change ($/MWh):",
        *table(["location", after.period, "before", "after", "change", *COMPONENTS], rows),
    ]


def _numbers(periods: list[int], found: Revision) -> str:
    """Intervals are too many to list one by one."""
    if not found.is_real_time:
        return ", ".join(map(str, periods))
    runs = [[period for _, period in run] for _, run in groupby(enumerate(periods), lambda each: each[1] - each[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _moves(before: Revision, after: Revision, title: str, source: str, key: str, value: str) -> list[str]:
    """For each name whose value moved, its largest change. A missing row counts as zero."""
    query = f"""WITH pairs AS (
            SELECT {key} AS name, hour, coalesce(sum({value}) FILTER (revision = $before), 0) AS old,
                coalesce(sum({value}) FILTER (revision = $revision), 0) AS new
            FROM stored.{source} WHERE operating_day = $day AND revision IN ($before, $revision) GROUP BY 1, 2
        )
        SELECT *, count(*) OVER (PARTITION BY name) AS hours FROM pairs WHERE abs(new - old) > {_TOLERANCE}
        QUALIFY row_number() OVER (PARTITION BY name ORDER BY round(abs(new - old), 6) DESC, hour) = 1
        ORDER BY round(abs(new - old), 6) DESC, name"""
    found = after.rows(query, before=before.number)
    rows = [(row["name"], row["hours"], row["hour"], number(row["old"], 4), number(row["new"], 4)) for row in found]
    period = "hour" if source == "settlements" else after.period
    header = ["name", f"{period}s moved", f"most in {period}", "before", "after"]
    return [title, *shortened(header, rows, _ROWS)] if rows else []


def _checks(before: Revision, after: Revision) -> list[str]:
    query = f"SELECT name FROM stored.checks WHERE {THIS} AND NOT passed"
    old, new = ({name for (name,) in found.execute(query).fetchall()} for found in (before, after))
    changes = {"Checks that now fail": new - old, "Checks that no longer fail": old - new}
    return [f"{title}: {', '.join(sorted(names))}" for title, names in changes.items() if names]
