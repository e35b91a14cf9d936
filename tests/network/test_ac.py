"""AC losses within reactive limits, against pandapower's own power flow."""

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest

from network.ac import AcNetwork
from network.ac_island import AcState
from network.pandapower_net import voltage_control
from tests.network.as_pandapower import to_pandapower
from tests.network.raw import raw_text
from tests.network.test_files import grid_of
from tests.support import at, checked, copy_case, price_folder, write


@pytest.fixture(scope="module")
def ieee118(tmp_path_factory):
    """The grid, and the case's own generation and load by bus."""
    net = pandapower.networks.case118()
    grid = grid_of(tmp_path_factory.mktemp("ac"), "a.json", pp.to_json(net))
    return grid, np.bincount(net.gen["bus"], net.gen["p_mw"], 118), grid.buses["load_mw"].to_numpy()


def losses(grid, supply_mw, load_mw, reference, **options):
    closed = grid.branches["in_service"].to_numpy()
    return AcNetwork(grid, closed, closed).losses(supply_mw - load_mw, load_mw, reference, **options)


@pytest.mark.parametrize("limited", [True, False])
def test_losses_and_their_slopes_are_those_of_pandapower(ieee118, limited):
    grid, supply_mw, load_mw = ieee118
    found = losses(grid, supply_mw, load_mw, grid.buses["is_slack"].to_numpy(float), limited=limited)
    net = to_pandapower(grid)
    pp.create_loads(net, net.bus.index, load_mw, grid.buses["load_mvar"].to_numpy())
    pp.create_sgens(net, net.bus.index, supply_mw)

    def lost_mw(bus, more_mw):
        net.sgen["p_mw"] = supply_mw + more_mw * (net.bus.index == bus)
        pp.runpp(net, trafo_model="pi", numba=False, tolerance_mva=1e-10, enforce_q_lims=limited)
        return net.res_line["pl_mw"].sum() + net.res_trafo["pl_mw"].sum()

    assert set(found.state.at_limit) == ({-1, 0, 1} if limited else {0})
    assert found.branch_loss_mw.sum() == pytest.approx(lost_mw(0, 0), abs=1e-4)
    np.testing.assert_allclose(abs(found.state.voltage), net.res_bus["vm_pu"], atol=1e-7)
    for bus in 0, 40, *np.flatnonzero(found.state.at_limit)[-2:]:
        assert found.marginal_loss[bus] == pytest.approx((lost_mw(bus, 0.01) - lost_mw(bus, -0.01)) / 0.02, abs=1e-6)


@pytest.mark.parametrize("scale", [0.5, 1.0, 1.3])
def test_a_warm_start_leaves_no_mark(ieee118, scale):
    grid, supply_mw, load_mw = ieee118
    hour = grid, scale * supply_mw, scale * load_mw, load_mw / load_mw.sum()
    cold = losses(*hour)
    starts = [losses(grid, other * supply_mw, other * load_mw, hour[-1]).state for other in (0.75, 1.35)]
    starts.append(AcState(cold.state.voltage, np.random.default_rng(0).integers(-1, 2, 118)))
    for start in starts:
        assert (start.at_limit != cold.state.at_limit).any()
        warm = losses(*hour, start=start)
        np.testing.assert_allclose(warm.marginal_loss, cold.marginal_loss, atol=1e-7)
        np.testing.assert_allclose(warm.branch_loss_mw, cold.branch_loss_mw, atol=1e-5)
    # A bus that gives all it can sags below its set point, and one that takes all it can floats above.
    above_pu = abs(cold.state.voltage) - grid.buses["voltage_pu"]
    assert (np.sign(above_pu.round(9).fillna(0)) == -cold.state.at_limit).all()


def test_an_island_without_a_slack_bus_leans_on_its_widest_reactive_range(ieee118):
    grid = ieee118[0]
    closed = ~grid.branches.index.isin(["8_9_1", "103_110_1", "109_110_1"])
    _, min_mvar, max_mvar = voltage_control(grid, closed)
    unlimited = grid.buses.index[np.isinf(max_mvar - min_mvar) & grid.buses["voltage_pu"].notna()]
    assert unlimited.tolist() == ["10", "69", "111"]


def test_limits_are_summed_over_the_generators_in_service_in_every_format(tmp_path):
    units = (30, -10, 1), (5, 20, 1), (500, -500, 0)  # the second pair is the wrong way round
    gens = "".join(f"1 0 0 {high} {low} 1 100 {on} 9 0;" for high, low, on in units)
    matpower = f"mpc.baseMVA = 100;\nmpc.bus = [1 2 0 0 0 0 1 1 0 230];\nmpc.branch = [];\nmpc.gen = [{gens}];\n"
    records = "\n".join(f"1, '1', 0, 0, {high}, {low}, 1, 0, 100, 0, 1, 0, 0, 1, {on}" for high, low, on in units)
    raw = raw_text(33).replace("1, '1', 60, 0, 99, -99, 1.02, 0, 100, 0, 1, 0, 0, 1, 1", records)
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 230, index=[1, 2])
    for high, low, on in units:
        pp.create_gen(net, 1, 0, max_q_mvar=high, min_q_mvar=low, in_service=bool(on))
    pp.create_gen(net, 2, 0, max_q_mvar=7)
    for name, text in ("a.m", matpower), ("a.raw", raw), ("a.json", pp.to_json(net)):
        limits = grid_of(tmp_path, name, text).buses[["min_mvar", "max_mvar"]]
        assert limits.loc["1"].tolist() == [-5, 50]
    assert limits.loc["2"].tolist() == [-np.inf, 7]


def test_an_hour_drops_the_limits_before_it_falls_back(tmp_path):
    write(
        copy_case("fair_prices/reactive_limits", tmp_path),
        resources="resource,location,max_mw|A,1,3000",
        offers="resource,mw,price|A,3000,20",
        demand="location,hour,mw|2,,100|2,2,400|2,3,1200",
    )
    inputs, grid, priced = price_folder(tmp_path)
    assert at(priced.hourly_totals, "losses_mw", hour=1) == pytest.approx([3.306], abs=0.002)
    assert at(priced.loss_methods, "method")[:4] == ["ac", "ac_without_reactive_limits", "dc", "ac"]
    verdict = checked(tmp_path, inputs, grid, priced)
    assert verdict.passed and {"reactive_limits_ignored", "loss_fallback"} <= {check.name for check in verdict.warnings}
