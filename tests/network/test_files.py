"""Network files as they come: the same network in any dress, and a refusal for anything else."""

import json
import sys

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest

from inputs.errors import InputError
from network.files import read_grid
from tests.network.grids import MATPOWER, flows_mw, grid_of
from tests.network.raw import raw_text
from tests.support import at, checked, copy_case, price_folder, write


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-16"),
        (lambda text: text.replace(";\n", " % Ümlaut ]; \n"), "cp1252"),
        (lambda text: text.replace("\n\t", "\n").replace("\t", ", "), "utf-8-sig"),
        (lambda text: text.replace("360;", "360 7 8 9;") + "mpc.bus_name = {\n'A; ]';\n'%B';\n};\n", "utf-8"),
        (lambda text: text.replace("mpc", "s") + "%{\ns.baseMVA = 1;\n%}\n", "utf-8"),
    ],
)
def test_a_matpower_file_in_another_dress_is_the_same_network(tmp_path, change, encoding):
    clean, dressed = grid_of(tmp_path, "a.m", MATPOWER), grid_of(tmp_path, "b.m", change(MATPOWER), encoding)
    pd.testing.assert_frame_equal(dressed.branches, clean.branches)
    pd.testing.assert_frame_equal(dressed.buses, clean.buses)
    assert dressed.base_mva == 100


def test_a_network_past_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="200,006 buses, and the limit is 200,000"):
        grid_of(tmp_path, "a.m", MATPOWER.replace("mpc.bus = [", "mpc.bus = [" + "9 1 0 0;" * 200_001))


@pytest.mark.parametrize(
    ("version", "cw", "cz"),
    [
        (29, 1, 1),
        (30, 2, 2),
        (31, 1, 3),
        (32, 1, 2),
        (33, 1, 1),
        (33, 2, 3),
        (34, 3, 2),
        (34, 1, 3),
        (35, 2, 2),
        (35, 3, 1),
    ],
)
def test_raw_files_of_any_version_and_unit_codes_give_the_network_worked_out_by_hand(tmp_path, version, cw, cz):
    grid = grid_of(tmp_path, "a.raw", raw_text(version, cw, cz))
    branches = grid.branches
    assert branches.index[:4].tolist() == ["1_2_1", "1_3_1", "2_3_1", "2_3_2"]
    assert branches["transformer"].tolist() == [""] * 4 + ["T2-4-5"] * 3
    assert branches["in_service"].tolist() == [True, True, True, False, True, True, True]
    np.testing.assert_allclose(branches["x_pu"], [0.1, 0.08 * 0.98**2, 0.2, 0.3, 0.03, 0.07, 0.23])
    np.testing.assert_allclose(branches["tap"], [1, 1.05 / 0.98, 1, 1, 1.02, 1, 1])
    assert branches.loc["1_3_1", ["r_pu", "shift_deg"]].tolist() == pytest.approx([0.004 * 0.98**2, 3])
    assert branches["emergency_mw"].tolist() == [120, 95, 120, 120, 95, 95, 95]
    assert grid.buses["load_mw"].tolist() == [0, 0, 0, 55, 0, 0] and grid.buses["shunt_mw"]["3"] == 1.5
    assert grid.buses["shunt_mvar"].tolist() == [0, 7, 20, 0, 0, 0]
    assert grid.buses["voltage_pu"]["1"] == 1.02 and grid.buses["is_internal"].sum() == 1
    assert grid.dc_lines.to_numpy().tolist() == [[0, 2, 0, 40, "1_3_1_dc"]]


def test_a_market_on_a_raw_file_is_priced_at_its_buses_and_not_at_a_star_point(tmp_path):
    write(copy_case("core/next_mw", tmp_path, losses="ac", contingencies="all"), demand="location,mw|4,80")
    (tmp_path / "network.m").unlink()
    (tmp_path / "network.raw").write_text(raw_text(35))
    inputs, grid, priced = price_folder(tmp_path)
    assert checked(tmp_path, inputs, grid, priced).passed
    assert sorted(at(priced.prices, "location", hour=1)) == [*"12345AB"]


def test_a_pandapower_model_with_every_kind_of_element_has_pandapowers_flows(tmp_path):
    net = pandapower.networks.example_multivoltage()
    net.line["parallel"] = [2] + [1] * (len(net.line) - 1)
    net.xward, net.shunt, net.ward = net.xward[:0], net.shunt[:0], net.ward[:0]
    grid = grid_of(tmp_path, "a.json", pp.to_json(net))
    pp.rundcpp(net, trafo_model="pi")
    names = net.bus["name"]
    injection_mw = -net.res_bus["p_mw"].set_axis(names).reindex(grid.buses.index).fillna(0)
    ends = [*net.line[["from_bus", "to_bus"]].to_numpy(), *net.trafo[["hv_bus", "lv_bus"]].to_numpy()]
    first, *others = (f"{names[start]}_{names[end]}_1" for start, end in ends)
    winding = grid.branches.index[grid.branches["transformer"] != ""][0]
    found_mw = flows_mw(grid, injection_mw.to_numpy())[[first, first[:-1] + "2", *others, winding]]
    assert found_mw.iloc[0] == pytest.approx(found_mw.iloc[1]) == pytest.approx(net.res_line["p_from_mw"][0] / 2)
    wanted_mw = np.r_[net.res_line["p_from_mw"][1:], net.res_trafo["p_hv_mw"], net.res_trafo3w["p_hv_mw"]]
    np.testing.assert_allclose(found_mw[2:], wanted_mw, atol=1e-4)
    assert grid.branches["normal_mw"][first] == pytest.approx(3**0.5 * 110 * net.line["max_i_ka"][0])


@pytest.mark.parametrize("nested", [False, True])
def test_a_json_file_that_names_another_module_is_refused_and_nothing_is_imported(tmp_path, monkeypatch, nested):
    (tmp_path / "planted.py").write_text("class Thing: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    saved, planted = json.loads(pp.to_json(pandapower.networks.case5())), {"_module": "planted", "_class": "Thing"}
    table = {"_module": "pandas", "_class": "DataFrame", "_object": json.dumps({"data": [[planted]]})}
    saved["_object"]["controller"] = table if nested else planted
    with pytest.raises(InputError, match=r"names planted\.Thing"):
        grid_of(tmp_path, "a.json", json.dumps(saved))
    assert "planted" not in sys.modules


def test_the_three_files_of_rts_gmlc_give_the_same_flows(shared_data):
    folder = shared_data / "rts-gmlc/RTS_Data/FormattedData"
    grids = [
        read_grid(folder / name)
        for name in ("MATPOWER/RTS_GMLC.m", "PSSE/RTS-GMLC.RAW", "pandapower/pandapower_net.json")
    ]
    bus = pd.read_csv(shared_data / "rts-gmlc/RTS_Data/SourceData/bus.csv", dtype=str)
    injection_mw = np.random.default_rng(0).normal(0, 100, 73)
    by_name = pd.Series(np.tile(injection_mw - injection_mw.mean(), 2), [*bus["Bus ID"], *bus["Bus Name"]])
    sizes_mw = [np.sort(flows_mw(grid, by_name[grid.buses.index].to_numpy()).abs()) for grid in grids]
    np.testing.assert_allclose(sizes_mw[1], sizes_mw[0], atol=1e-6)
    np.testing.assert_allclose(sizes_mw[2], sizes_mw[0], atol=1e-6)
