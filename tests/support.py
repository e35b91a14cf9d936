"""Price a market folder in this process, without Dagster."""

from datetime import date
from pathlib import Path

from inputs.folder import read_day
from inputs.measurements import read_estimates, read_loop_flows
from inputs.references import check_references
from market.assembly import assemble
from market.commitment import commit
from market.dispatch import dispatch
from market.outcome import priced_day
from market.prices import aggregate_prices, nodal_prices
from market.settlement import settle
from market.unscheduled import unscheduled_flows
from market.weights import location_weights
from network.files import read_grid
from network.topology import build_network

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
    nodal, aggregate = nodal_prices(market, dispatched), aggregate_prices(market, dispatched)
    return priced_day(market, dispatched, nodal, aggregate, settle(market, dispatched, nodal, aggregate))


def price_folder(root, day=None):
    market = load_market(root, day)
    return market.inputs, market.network.grid, price_market(market)
