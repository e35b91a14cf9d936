"""Price a market folder in this process, without Dagster."""

import json
import shutil
import tomllib
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb

from inputs.folder import read_day
from inputs.measurements import read_estimates, read_loop_flows
from inputs.references import check_references
from market.assembly import assemble
from market.commitment import commit
from market.dispatch import dispatch
from market.outcome import delivery_factors, priced_day
from market.prices import aggregate_prices, nodal_prices
from market.pricing import price
from market.settlement import settle
from market.shift_factors import shift_factors
from market.unscheduled import unscheduled_flows
from market.weights import location_weights
from network.files import read_grid
from network.topology import build_network
from publication.publish import Provenance, publish
from publication.store import database_path
from quality.checks import Recent, check_day

CASES = Path(__file__).parent / "cases"


def last_day(root):
    return date.fromisoformat(max(path.name for path in (root / "days").iterdir()))


def load_market(root, day=None):
    day = day or last_day(root)
    inputs = read_day(root, day)
    grid = read_grid(inputs.network_path)
    check_references(inputs, grid.buses.index[~grid.buses["is_internal"]], grid.branches.index)
    weights = location_weights(inputs, grid, read_estimates(root, day, inputs.settings))
    unscheduled = unscheduled_flows(inputs, grid, read_loop_flows(root, day, inputs.settings))
    return assemble(inputs, build_network(inputs, grid), weights, unscheduled)


def price_market(market, progress=lambda message: None):
    dispatched = dispatch(market, commit(market, market.inputs.settings.time_limit_s, progress), progress)
    solves = market, dispatched, price(market, dispatched)
    prices = nodal_prices(*solves), aggregate_prices(*solves)
    factors = shift_factors(*solves), delivery_factors(market, dispatched)
    return priced_day(*solves, *prices, *factors, settle(*solves, *prices))


def price_folder(root, day=None):
    market = load_market(root, day)
    return market.inputs, market.network.grid, price_market(market)


def checked(root, inputs, grid, priced):
    return check_day(inputs, grid, priced, read_estimates(root, inputs.day, inputs.settings), Recent())


def publish_folder(root, day=None):
    """All that a run does, and the checks that failed."""
    inputs, grid, priced = price_folder(root, day)
    verdict, now = checked(root, inputs, grid, priced), datetime.now(UTC)
    publish(root, inputs, priced, verdict, Provenance(inputs.file_hashes, None, now, now))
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
