"""What must hold on any market, tried on seeded random ones that mix every feature."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from market.results.lmp import aggregate_prices, nodal_prices
from market.sced.dispatch import dispatch, dispatch_model
from market.sced.pricing import price, pricing_model
from market.scuc.commitment import commit
from quality.audit import Day, audit
from quality.verdict import digest
from tests.network.as_pandapower import to_pandapower
from tests.random_markets import FEATURES, shuffle_rows, write_market
from tests.support import load_market, price_folder, price_market, read_estimates

# These tests are of prices, which hold for any commitment, so the search may stop at its first.
QUICK = {"mip_gap": 1, "time_limit_s": 0}
STEP_MW = 0.01
PRESETS = [(0, None, {}), (1, None, {}), (7, None, {})]  # nyiso, miso and caiso, each with its own defaults
# Seed 304 puts a responding resource at a zone that an outage splits, and keeps that draw only without these.
LEFT_OUT = {"ties", "twins", "three_winding", "reactive_limits", "shared_buses", "turbines", "fractions", "preset"}
LEFT_OUT |= {"daily_limits", "equal_offers", "deliverable_reserves", "external_load", "located_areas", "close_call"}
CROWDED = [
    (4, FEATURES - {"eligibility", "shortages"}, {"rules": "caiso"}),
    (304, FEATURES - LEFT_OUT, {"losses": "none"}),
]


def on_markets(mixes):
    return pytest.mark.parametrize(("seed", "features", "settings"), mixes, ids=[str(mix[0]) for mix in mixes])


@on_markets(PRESETS + CROWDED)
def test_the_audit_finds_nothing_and_the_order_of_rows_changes_nothing(tmp_path, seed, features, settings):
    day = write_market(tmp_path, seed, features, **QUICK, **settings)
    inputs, grid, priced = price_folder(tmp_path)
    findings = audit(Day(inputs, grid, priced, read_estimates(tmp_path, day, inputs.settings)))
    assert {name: found for name, found in findings.items() if found} == {}
    assert "loss_convergence" not in {notice.name for notice in priced.notices}

    rows = priced.shift_factors.to_frame().merge(priced.binding_constraints)
    rebuilt = (-rows["shift_factor"] * rows["shadow_price"]).groupby([rows["hour"], rows["location"].astype(str)]).sum()
    congestion = priced.prices.astype({"location": str}).set_index(["hour", "location"])["congestion"]
    np.testing.assert_allclose(rebuilt.reindex(congestion.index, fill_value=0), congestion, atol=1e-6)

    offers = priced.marginal_offers.query("kind != 'bid'").merge(priced.prices.astype({"location": str}))
    np.testing.assert_allclose(offers["price"] + offers.filter(like="by_").sum(axis=1), offers["lmp"], atol=1e-4)

    shuffle_rows(tmp_path, seed)
    assert digest(price_folder(tmp_path)[2]) == digest(priced)


@on_markets(PRESETS)
def test_a_price_lies_between_the_costs_of_a_little_less_and_a_little_more(tmp_path, seed, features, settings):
    """Demand moves in the pricing solve, with commitments, weights, delivery factors and withdrawals frozen."""
    write_market(tmp_path, seed, features, **QUICK, **settings)
    rng = np.random.default_rng(seed)
    places = rng.choice(load_market(tmp_path).nodes.names, 6, replace=False)
    given = pd.read_csv(tmp_path / "bids.csv", dtype=str) if (tmp_path / "bids.csv").exists() else None
    probes = pd.DataFrame({"bid": "probe " + places, "sink": places, "mw": 0, "price": 0})
    pd.concat([given, probes]).to_csv(tmp_path / "bids.csv", index=False)

    market = load_market(tmp_path)
    done = dispatch(market, commit(market, 0, str), str)
    pricing = price(market, done)
    prices = pd.concat([each(market, done, pricing).prices for each in (nodal_prices, aggregate_prices)])
    lmp = prices.astype({"location": str}).set_index(["location", "hour"])["lmp"]
    model = dispatch_model(market, done)
    if len(pricing.adjusted) or not market.inputs.resources["sets_price"].all():
        model = pricing_model(model.market, done)
    bids, program = market.inputs.bids, model.program
    rows = np.flatnonzero(bids["bid"].str.startswith("probe") & ~pricing.kept_ex_ante[bids["hour"] - 1])
    columns = model.bids.cleared[rows].columns
    program.is_kept[columns] = True
    model.solve()
    cost = model.solve(break_ties=False).cost
    for at in rng.choice(len(rows), 8, replace=False):
        slopes = []
        for step_mw in -STEP_MW, STEP_MW:
            program.lower[columns[at]] = program.upper[columns[at]] = step_mw
            slopes.append((model.solve(break_ties=False).cost - cost) / step_mw)
        program.lower[columns[at]] = program.upper[columns[at]] = 0
        assert slopes[0] - 0.005 <= lmp[tuple(bids[["sink", "hour"]].iloc[rows[at]])] <= slopes[1] + 0.005


@pytest.mark.parametrize("seed", range(3))
def test_editing_the_demand_file_changes_the_cost_by_the_price(tmp_path, seed):
    """The same with nothing frozen, in markets whose cost is convex in demand."""
    features = {"transformers", "dc_line", "aggregates", "ramps", "bids", "reserves", "all_contingencies", "ghg"}
    day = write_market(tmp_path, seed, features, reference="slack", transmission_shortage_cost=200)
    path, priced = tmp_path / "days" / str(day) / "demand.csv", price_folder(tmp_path)[2]
    demand = pd.read_csv(path, dtype={"location": str})
    row = np.random.default_rng(seed).integers(len(demand))
    slopes = []
    for step_mw in -0.1, 0.1:
        demand.assign(mw=demand["mw"] + step_mw * (demand.index == row)).to_csv(path, index=False)
        slopes.append((price_folder(tmp_path)[2].total_cost - priced.total_cost) / step_mw)
    [lmp] = priced.prices.merge(demand.loc[[row], ["location", "hour"]])["lmp"]
    assert slopes[0] - 0.005 <= lmp <= slopes[1] + 0.005


@pytest.mark.parametrize(("seed", "losses"), [(0, "none"), (1, "dc"), (2, "ac")])
def test_pandapower_finds_no_unreported_overload_with_each_branch_really_removed(tmp_path, seed, losses):
    features = {"transformers", "commitment", "storage", "all_contingencies", "outages"}
    write_market(tmp_path, seed, features, losses=losses, **QUICK)
    market = load_market(tmp_path)
    priced, network, binding = price_market(market), market.network, 0
    grid, rows = network.grid, priced.binding_constraints
    for hour in rows["hour"].value_counts().index[:2]:
        now = {
            name: frame[frame["hour"] == hour]
            for name, frame in vars(priced).items()
            if "hour" in getattr(frame, "columns", ())
        }
        balances = now["bus_balances"].set_index("bus")
        drawn_mw = (balances["losses_mw"] + balances["surplus_mw"] - balances["unserved_mw"]).to_numpy()
        demand, output = market.inputs.demand.query("hour == @hour"), now["schedules"].merge(market.inputs.resources)
        for table, sign in (demand, 1), (output, -1):
            np.add.at(drawn_mw, grid.buses.index.get_indexer(table["location"]), sign * table["mw"].to_numpy())
        allowed_mw = now["binding_constraints"].groupby("constraint_name")["violation_mw"].max()
        allowed_mw = allowed_mw.reindex(grid.branches.index, fill_value=0).to_numpy()
        net = to_pandapower(grid, network.topology(hour - 1).carrying)
        pp.create_loads(net, net.bus.index, drawn_mw)
        for table, lost in [(None, None), *((kind, at) for kind in ("line", "trafo") for at in net[kind].index)]:
            for kind in "line", "trafo":
                net[kind]["in_service"] = (kind != table) | (net[kind].index != lost)
            pp.rundcpp(net, trafo_model="pi")
            if net.res_bus["va_degree"].isna().any():
                continue
            flows_mw = pd.concat([net.res_line["p_from_mw"], net.res_trafo["p_hv_mw"]]).abs()
            room_mw = ((network.emergency_mw if table else network.normal_mw)[hour - 1] + allowed_mw)[
                flows_mw.index
            ] - flows_mw
            assert room_mw.min() > -1e-4
            binding += room_mw.min() < 1e-4
    assert binding
