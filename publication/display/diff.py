"""What moved between two priced days, and which input changed."""

import json
from itertools import groupby
from zoneinfo import ZoneInfo

from inputs.spelling import listed
from publication.display.text import number, shortened, table
from publication.lookup import THIS, Revision, rows
from publication.pairs import TOLERANCE, Pair
from publication.read import changed_files
from publication.store.schema import COMPONENTS

_ROWS = 15
_GAP_SHOWN = 1e-4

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


def describe_moves(pair: Pair, heading: list[str]) -> str:
    sections = [
        heading,
        _causes(pair.before, pair.after),
        _prices(pair),
        *(_moves(pair, *result) for result in _OTHER_RESULTS),
        _checks(pair.before, pair.after),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def revisions_heading(pair: Pair, is_held: bool) -> list[str]:
    before, after = pair.before, pair.after
    target = "the held results" if is_held else f"revision {after.number}"
    if before.day == after.day:
        title = f"{after.day}: from revision {before.number} to {target}"
        labels = str(before.number), str(after.number)
    else:
        title = f"From {before.day}, revision {before.number}, to {after.day}, {target}"
        labels = str(before.day), str(after.day)
    last = f"  held: total cost ${number(after.record['total_cost'])}." if is_held else _published(labels[1], after)
    return [title, _published(labels[0], before), last]


def whatif_heading(pair: Pair, is_published: bool) -> list[str]:
    old, new = pair.before.record, pair.after.record
    base = f"published revision {pair.before.number}" if is_published else "the unchanged day, which is not published"
    change = number(new["total_cost"] - old["total_cost"], sign="+")
    costs = f"  Total cost: from ${number(old['total_cost'])} to ${number(new['total_cost'])} ({change})."
    gap = max(old["mip_gap"] or 0, new["mip_gap"] or 0)
    doubt = f"  The commitments are proven to within {gap:.2%} of the least cost, so small moves may come from that."
    return [f"{pair.after.day}: the what-if against {base}", costs, *([doubt] if gap >= _GAP_SHOWN else [])]


def _published(label: object, found: Revision) -> str:
    record = found.record
    when = record["published_at"].astimezone(ZoneInfo(found.settings["time_zone"]))
    cost = f"total cost ${number(record['total_cost'])}"
    return f"  {label}: published {when:%Y-%m-%d %H:%M %z}, {cost}. {record['reason']}"


def _file_hashes(found: Revision, day_as: str) -> dict[str, str]:
    hashes = found.execute(f"SELECT file, sha256 FROM stored.input_files WHERE {THIS}").fetchall()
    return {file.replace(f"/{found.day}/", f"/{day_as}/"): sha256 for file, sha256 in hashes}


def _causes(before: Revision, after: Revision) -> list[str]:
    is_same_day = before.day == after.day
    files = changed_files(*(_file_hashes(one, str(one.day) if is_same_day else "DAY") for one in (before, after)))
    lines = [f"  {file}: {change}" for file, change in files.items()]
    recorded = {"revision of the day before": "previous_revision"} if is_same_day else {}
    recorded |= {"dayahead version": "product_version"}
    recorded |= {"day-ahead revision": "day_ahead_revision"} if after.is_real_time and is_same_day else {}
    old, new = (one.settings | {label: one.record[key] for label, key in recorded.items()} for one in (before, after))
    if before.record["versions"] and after.record["versions"]:
        for facts, one in (old, before), (new, after):
            facts |= {f"{name} version": number for name, number in json.loads(one.record["versions"]).items()}
    lines += [f"  {key}: from {old.get(key)} to {new.get(key)}" for key in old | new if old.get(key) != new.get(key)]
    return ["Inputs", *lines] if lines else ["No input changed."]


def _prices(pair: Pair) -> list[str]:
    after, pairs = pair.after, pair.prices()
    moved = f"greatest(abs(change), {', '.join(f'abs({name})' for name in COMPONENTS)}) > {TOLERANCE}"
    query = f"""SELECT count(change) AS prices, count(*) FILTER ({moved}) AS moved,
            count(DISTINCT location) FILTER ({moved}) AS locations,
            list(DISTINCT hour ORDER BY hour) FILTER ({moved}) AS hours,
            list(DISTINCT location ORDER BY location) FILTER (lmp_before IS NULL) AS added,
            list(DISTINCT location ORDER BY location) FILTER (lmp IS NULL) AS removed
        FROM ({pairs})"""
    [count] = rows(after.db, query)
    lines = [f"Locations {how}: {listed(count[how], 'and')}" for how in ("added", "removed") if count[how]]
    if not count["moved"]:
        return [*lines, "No price moved."]
    query = f"""FROM ({pairs}) WHERE {moved}
        QUALIFY row_number() OVER (PARTITION BY location ORDER BY round(abs(change), 6) DESC, hour) = 1
        ORDER BY round(abs(change), 6) DESC, location LIMIT {_ROWS}"""
    largest = rows(after.db, query)
    cells = [
        [row["location"], row["hour"], number(row["lmp_before"], 4), number(row["lmp"], 4)]
        + [number(row[name], 4, "+") for name in ("change", *COMPONENTS)]
        for row in largest
    ]
    return [
        *lines,
        f"Prices: {count['moved']:,} of {count['prices']:,} moved. Locations: {count['locations']:,}."
        f" {after.period.title()}s: {_numbers(count['hours'], after)}.",
        f"The locations that moved most, each in its {after.period} of largest change ($/MWh):",
        *table(["location", after.period, "before", "after", "change", *COMPONENTS], cells),
    ]


def _numbers(periods: list[int], found: Revision) -> str:
    """Intervals are too many to list one by one."""
    if not found.is_real_time:
        return ", ".join(map(str, periods))
    runs = [[period for _, period in run] for _, run in groupby(enumerate(periods), lambda each: each[1] - each[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _moves(pair: Pair, title: str, source: str, key: str, value: str) -> list[str]:
    """For each name whose value moved, its largest change. A missing row counts as zero."""
    after = pair.after
    query = f"""WITH pairs AS (
            SELECT {key} AS name, hour, coalesce(sum({value}) FILTER (NOT is_after), 0) AS old,
                coalesce(sum({value}) FILTER (is_after), 0) AS new
            FROM ({pair.both(source)}) GROUP BY 1, 2
        )
        SELECT *, count(*) OVER (PARTITION BY name) AS hours FROM pairs WHERE abs(new - old) > {TOLERANCE}
        QUALIFY row_number() OVER (PARTITION BY name ORDER BY round(abs(new - old), 6) DESC, hour) = 1
        ORDER BY round(abs(new - old), 6) DESC, name"""
    found = rows(after.db, query)
    cells = [(row["name"], row["hours"], row["hour"], number(row["old"], 4), number(row["new"], 4)) for row in found]
    period = "hour" if source == "settlements" else after.period
    header = ["name", f"{period}s moved", f"most in {period}", "before", "after"]
    return [title, *shortened(header, cells, _ROWS)] if cells else []


def _checks(before: Revision, after: Revision) -> list[str]:
    query = f"SELECT name FROM stored.checks WHERE {THIS} AND NOT passed"
    old, new = ({name for (name,) in found.execute(query).fetchall()} for found in (before, after))
    changes = {"Checks that now fail": new - old, "Checks that no longer fail": old - new}
    return [f"{title}: {', '.join(sorted(names))}" for title, names in changes.items() if names]
