"""Delivery factors are the slopes of the losses at the dispatch."""

from datetime import date

import numpy as np
import pandapower as pp
import pytest

from inputs.importers.rts_gmlc.importer import import_rts_gmlc
from tests.network.as_pandapower import to_pandapower
from tests.random_markets import write_market
from tests.support import at, checked, configure, copy_case, load_market, price_folder, price_market, write


def assert_matches_finite_differences(market, hour, buses):
    """Against pandapower's own power flow, with the slack bus as the reference."""
    priced, grid = price_market(market), market.network.grid
    spread, points = market.periods[hour - 1].nodes.spread, market.nodes
    output_mw = np.array(at(priced.schedules, "mw", hour=hour))
    supplied_mw = output_mw @ spread[points.resources]
    for line, mw in zip(grid.dc_lines.itertuples(), at(priced.dc_line_flows, "mw", hour=hour), strict=True):
        supplied_mw[[line.from_bus, line.to_bus]] += -mw, mw
    demand_mw = market.periods[hour - 1].demand_mw
    net = to_pandapower(grid)
    pp.create_loads(
        net,
        net.bus.index,
        demand_mw,
        demand_mw * (grid.buses["load_mvar"] / grid.buses["load_mw"]).fillna(0).to_numpy(),
    )

    def slack_mw(bus, more_mw):
        net.sgen = net.sgen.iloc[:0]
        pp.create_sgens(net, net.bus.index, supplied_mw + more_mw * (net.bus.index == bus))
        pp.runpp(net, trafo_model="pi", numba=False, tolerance_mva=1e-9, enforce_q_lims=True)
        return net.res_ext_grid["p_mw"].sum()

    for bus in buses:
        [factor] = at(priced.delivery_factors, "delivery_factor", hour=hour, bus=grid.buses.index[bus])
        assert factor == pytest.approx(slack_mw(bus, -0.5) - slack_mw(bus, 0.5), abs=1e-3)
    assert slack_mw(0, 0) == pytest.approx(0, abs=0.05)  # the schedules supply the losses


def test_ac_delivery_factors_are_finite_differences(tmp_path):
    write_market(tmp_path, 1, {"transformers", "dc_line"}, losses="ac", reference="slack")
    assert_matches_finite_differences(load_market(tmp_path), 15, range(5))


def test_ac_delivery_factors_are_finite_differences_on_rts_gmlc(tmp_path, shared_data):
    import_rts_gmlc(shared_data / "rts-gmlc", tmp_path, date(2020, 7, 15), date(2020, 7, 15))
    configure(tmp_path, reference="slack", mip_gap=0.05)
    assert_matches_finite_differences(load_market(tmp_path), 17, range(0, 73, 12))


@pytest.mark.parametrize("fallback", ["dc", "average"])
def test_an_hour_with_no_ac_solution_falls_back_alone(tmp_path, fallback):
    write(
        copy_case("seams/residual_loss", tmp_path, losses="ac", loss_fallback=fallback),
        resources="resource,location,max_mw|A,1,2000",
        offers="resource,mw,price|A,2000,20",
        demand="location,hour,mw|2,,100|2,7,900",
    )
    inputs, grid, priced = price_folder(tmp_path)
    verdict = checked(tmp_path, inputs, grid, priced)
    leap, warning = verdict.warnings
    assert leap.name == "demand_plausible"
    assert verdict.passed and warning.name == "loss_fallback" and "in hour 7." in warning.detail
    loss, losses_mw = at(priced.prices, "loss", location="2"), at(priced.hourly_totals, "losses_mw")
    assert loss[0] > 0
    assert (loss[6], losses_mw[6]) == (0, pytest.approx(22.5)) if fallback == "average" else loss[6] > 5 * loss[0]


def test_average_losses_raise_demand_and_have_no_component(tmp_path):
    priced = price_folder(copy_case("core/dc_losses", tmp_path, losses="average", average_loss_factor=0.04))[2]
    np.testing.assert_allclose(priced.hourly_totals["losses_mw"], 0.04 * priced.hourly_totals["demand_mw"])
    assert (priced.prices["loss"] == 0).all()


def test_an_iteration_that_is_cut_short_is_published_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("market.losses.iteration.MOST_ROUNDS", 1)
    inputs, grid, priced = price_folder(copy_case("core/losses_share_the_load", tmp_path))
    verdict = checked(tmp_path, inputs, grid, priced)
    assert verdict.passed and [check.name for check in verdict.warnings] == ["loss_convergence"]
