"""Price a market folder in this process, without Dagster."""

import json
import shutil
import tomllib
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb

from dayahead import Market, real_time, stages
from inputs.measurements import read_estimates
from publication.publish import Provenance, publish
from publication.store import database_path

CASES = Path(__file__).parent / "cases"


def last_day(root):
    return date.fromisoformat(max(path.name for path in (root / "days").iterdir()))


def load_market(root, day=None):
    return stages.load(root, day or last_day(root))[0]


def price_market(market, progress=lambda message: None):
    return stages.clear(market, progress)


def price_folder(root, day=None):
    result = Market(root).price(day or last_day(root))
    return result.model.inputs, result.model.network.grid, result.priced


def checked(root, inputs, grid, priced):
    return stages.check(root, inputs, grid, priced, read_estimates(root, inputs.day, inputs.settings))


def publish_folder(root, day=None):
    """All that a run does, and the checks that failed."""
    result, now = Market(root).price(day or last_day(root)), datetime.now(UTC)
    inputs = result.model.inputs
    publish(root, inputs, result.priced, result.verdict, Provenance(inputs.file_hashes, None, now, now))
    return result.verdict


def publish_real_time_folder(root, day=None):
    """The same for the real-time market, once the day-ahead is published."""
    start, now = real_time.load(root, day or last_day(root)), datetime.now(UTC)
    priced = real_time.clear(start, lambda message: None)
    verdict = real_time.check(root, start, priced)
    assert verdict.errors == ()
    against = start.day_ahead.record.revision
    origin = Provenance(start.file_hashes, start.previous_revision, now, now, day_ahead_revision=against)
    publish(root, start.inputs.tables, priced, verdict, origin)
    return verdict


def copy_case(name, root, **settings):
    """A case as a market folder, with other settings if any are given."""
    shutil.copytree(
        CASES / name, root, ignore=shutil.ignore_patterns("expected.csv", "refused.txt"), dirs_exist_ok=True
    )
    configure(root, **settings)
    return root


def configure(root, **settings):
    if settings:
        given = tomllib.loads((root / "market.toml").read_text()) | settings
        (root / "market.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in given.items()))


def write(root, **tables):
    """Standing tables from text, with `|` between rows. `demand` goes into the last day's folder."""
    for name, text in tables.items():
        folder = root / "days" / str(last_day(root)) if name == "demand" else root
        (folder / f"{name}.csv").write_text("\n".join(row.strip() for row in text.split("|")) + "\n")
    return root


def write_real_time(root, day=None, **tables):
    """The same, into the real-time folder of the last day."""
    folder = root / "real_time" / str(day or last_day(root))
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace("|", "\n") + "\n")
    return root


def query(root, sql, *parameters):
    """What an analyst gets, with plain DuckDB."""
    with duckdb.connect(database_path(root), read_only=True) as db:
        return db.execute(sql, parameters).fetchall()


def at(frame, column, **keys):
    """The values of the rows with these keys, in order of hour."""
    for key, value in keys.items():
        frame = frame[frame[key] == value]
    return frame.sort_values("hour")[column].tolist()


def damaged(text, rng):
    """The text with a few stretches cut out, repeated or overwritten."""
    scraps = ["", "", "\n", ",", ";", '"', "'", "[", "]", "-", "0", ".", "1e999", "nan", "9" * 30, "\0", "é", "\t", "="]
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(text))
        end = start + rng.choice([0, 1, 1, 4, 40])
        text = text[:start] + rng.choice([*scraps, text[start:end] * 2]) + text[end:]
    return text
