"""An imported case prices as its DC optimal power flow."""

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest

from tests.network.direct import Direct
from tests.network.raw import raw_text, rawx_text
from tests.network.test_dc import pglib
from tests.support import CASES, at, price_folder


@pytest.fixture
def imported(tmp_path, dayahead):
    def price(path, *more):
        said = dayahead("import", "case", path, tmp_path / "market", "--day", "2026-07-15", *more)
        _, grid, priced = price_folder(tmp_path / "market")
        lmp = priced.prices.query("hour == 1").astype({"location": str}).set_index("location")["lmp"]
        assert {notice.name for notice in priced.notices} <= {"price_above_offers"}  # congestion can do that
        return priced.total_cost / 24, lmp[grid.buses.index[~grid.buses["is_internal"]]].to_numpy(), said, priced

    return price


@pytest.mark.parametrize("case", ["case5_pjm", "case118_ieee", "case300_ieee", "case1888_rte", "case2383wp_k"])
def test_linear_costs_give_the_prices_of_a_direct_optimal_power_flow(imported, case):
    (cost, lmp, *_), (wanted_cost, wanted_lmp) = imported(pglib(case)), Direct(pglib(case)).optimum()
    assert cost == pytest.approx(wanted_cost, rel=1e-8)
    np.testing.assert_allclose(lmp, wanted_lmp, atol=1e-3)


def test_rts_gmlc_costs_what_matpower_reports(imported, shared_data):
    cost, lmp, *_ = imported(shared_data / "rts-gmlc/RTS_Data/FormattedData/MATPOWER/RTS_GMLC.m")
    assert (round(cost, 2), set(lmp.round(2))) == (225806.07, {34.01})


def test_quadratic_costs_come_within_the_stated_tolerance_of_pandapowers(imported, tmp_path):
    net = pandapower.networks.case9()
    net.line.loc[0, "max_loading_percent"] = 30
    pp.create_sgen(net, 4, p_mw=12)
    pp.create_load(net, 6, p_mw=5, controllable=True, min_p_mw=0, max_p_mw=20, min_q_mvar=0, max_q_mvar=0)
    pp.create_poly_cost(net, net.load.index[-1], "load", cp1_eur_per_mw=-90)
    pp.to_json(net, tmp_path / "case9.json")
    cost, lmp, said, _ = imported(tmp_path / "case9.json")
    pp.rundcopp(net)
    assert "within 0.0" in said and cost == pytest.approx(net.res_cost, abs=0.5)
    np.testing.assert_allclose(lmp, net.res_bus["lam_p"], atol=float(said.split("within ")[1].split()[0]))


def two_bus_case(path, gen, gencost):
    text = (CASES / "core/next_mw/network.m").read_text().replace("2\t1\t0\t0\t0\t0", "2\t1\t80\t0\t7\t0")
    text = text.replace("1\t3\t0\t", "1\t3\t-10\t")
    path.write_text(f"{text}mpc.gen = [{gen}];\nmpc.gencost = [{gencost}];\n")
    return path


def test_pieces_negative_minimums_negative_loads_and_shunts_carry_over(imported, tmp_path):
    gen = "1 0 0 0 0 1 100 1 200 10; 2 0 0 0 0 1 100 1 0 -30; 2 0 0 0 0 1 100 0 99 0"
    gencost = "1 0 0 3 20 500 50 1100 100 2600; 2 0 0 2 45 0 0 0 0 0; 2 0 0 2 1 0 0 0 0 0"
    cost, lmp, _, priced = imported(two_bus_case(tmp_path / "case.m", gen, gencost))
    assert at(priced.schedules, "mw", hour=1) == pytest.approx([107, -30])
    assert (cost, *lmp) == pytest.approx((2600 + 7 * 30 - 45 * 30, 30, 30))


@pytest.mark.parametrize(
    ("gencost", "words"),
    [("2 0 0 3 -1 500 0", "falls as its output rises"), ("3 0 0 1 5", "row 18"), ("", "0 rows for 1")],
)
def test_costs_that_make_no_offer_are_refused(dayahead, tmp_path, gencost, words):
    case = two_bus_case(tmp_path / "case.m", "1 0 0 0 0 1 100 1 200 10", gencost)
    assert words in dayahead("import", "case", case, tmp_path / "market", "--day", "2026-07-15", status=2)
    assert not (tmp_path / "market").exists()


@pytest.mark.parametrize(
    ("costs", "wanted_cost", "wanted_lmp"),
    [
        ("bus,price|1,20|4,30|5,99", 20 * 56.5, 20),
        ("bus,id,mw,price,no_load_cost|BUS 1,1,40,20,100|BUS 1,1,80,45,|4,,,1,|4,b,,30,", 900 + 30 * 16.5, 30),
        ("Bus;Price;Quadratic|1;20;0,1|4;30;", 20 * 50 + 0.1 * 50**2 + 30 * 6.5, 30),
    ],
)
def test_a_raw_case_takes_its_costs_from_a_table(imported, tmp_path, costs, wanted_cost, wanted_lmp):
    second = "4, 'B ', 0, 0, 9, -9, 1.0, 0, 100, 0, 1, 0, 0, 1, 1, 100, 50, 0"
    (tmp_path / "case.raw").write_text(raw_text(30, generator=[second]))
    (tmp_path / "costs.csv").write_text(costs.replace("|", "\n"))
    cost, lmp, _, priced = imported(tmp_path / "case.raw", "--costs", tmp_path / "costs.csv")
    assert cost == pytest.approx(wanted_cost, abs=0.01) and lmp == pytest.approx(wanted_lmp)
    assert set(priced.schedules["resource"]) == {"G1_1", "G4_B"}


def test_a_generator_without_a_cost_is_refused(dayahead, tmp_path):
    (tmp_path / "case.rawx").write_text(rawx_text())
    (tmp_path / "costs.csv").write_text("bus,id,price\n1,2,20\n")
    command = "import", "case", tmp_path / "case.rawx", tmp_path / "market", "--day", "2026-07-15"
    assert "--costs FILE, a table with the columns bus, id and price" in dayahead(*command, status=2)
    assert "no cost for the generator at bus 1 (id 1)" in dayahead(
        *command, "--costs", tmp_path / "costs.csv", status=2
    )
