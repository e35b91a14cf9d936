"""The taps, devices and settings of pandapower models."""

import copy
import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control.util.characteristic import Characteristic, LogSplineCharacteristic, SplineCharacteristic

from inputs.errors import InputError
from tests.network.grids import assert_same, grid_of
from tests.support import CASES

TAP = {"tap_side": "hv", "tap_neutral": 0, "tap_step_percent": 1.0, "tap_changer_type": "Ratio"}


@pytest.fixture(scope="module")
def template():
    net = pp.create_empty_network(add_stdtypes=False)
    pp.create_buses(net, 3, [100, 100, 20], geodata=[(1, 2), (3, 4), (5, 6)])
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 1, 30)
    pp.create_line_from_parameters(net, 0, 1, 1, 0, 10, 10, 1)
    for position in (1, -2):
        pp.create_transformer_from_parameters(net, 0, 1, 100, 100, 100, 0.1, 10, 0, 0, tap_pos=position, **TAP)
    pp.create_transformer3w_from_parameters(
        net, 0, 1, 2, 100, 100, 20, *[100] * 3, *[10] * 3, *[0] * 5, tap_pos=2, **TAP
    )
    return net


@pytest.fixture
def net(template):
    return copy.deepcopy(template)


def test_impedances_follow_each_kind_of_characteristic(tmp_path, net):
    x, y, wanted = np.array([-3, 0.5, 3, 4]), [8.0, 10, 15, 16], copy.deepcopy(net)
    curves = [Characteristic(net, x, y), SplineCharacteristic(net, x, y), SplineCharacteristic(net, x, y, "Pchip")]
    curves.append(LogSplineCharacteristic(net, x + 4, np.array(y)))
    for table, row, column, curve in (
        ("trafo", 0, "vk_percent", 0),
        ("trafo", 1, "vk_percent", 1),
        ("trafo3w", 0, "vk_hv_percent", 2),
        ("trafo3w", 0, "vk_lv_percent", 3),
    ):
        net[table] = (
            net[table].drop(columns="tap_dependency_table", errors="ignore").assign(tap_dependent_impedance=True)
        )
        net[table].loc[row, f"{column}_characteristic"] = curve
        wanted[table].loc[row, column] = float(curves[curve](net[table].loc[row, "tap_pos"]))
    assert_same(grid_of(tmp_path, "a.json", pp.to_json(net)), grid_of(tmp_path, "b.json", pp.to_json(wanted)))
    net.trafo.loc[1, "vk_percent_characteristic"] = 9
    with pytest.raises(InputError, match="trafo 1, column vk_percent_characteristic: Characteristic 9 is missing"):
        grid_of(tmp_path, "a.json", pp.to_json(net))


def test_transformers_that_share_a_table_each_take_their_own_step(tmp_path, net):
    steps = {"step": [1, -2], "voltage_ratio": [1.02, 0.9], "angle_deg": [0, 4], "vk_percent": [12, 7]}
    net["trafo_characteristic_table"] = pd.DataFrame(steps).assign(id_characteristic=5, vkr_percent=0)
    net.trafo = net.trafo.assign(tap_dependency_table=True, id_characteristic_table=5)
    found = grid_of(tmp_path, "a.json", pp.to_json(net)).branches.loc[["0_1_2", "0_1_3"], ["tap", "shift_deg", "x_pu"]]
    np.testing.assert_allclose(found, [[1.02, 0, 0.12 / 100], [0.9, 4, 0.07 / 100]])
    net.trafo.loc[0, "tap_pos"] = 3
    with pytest.raises(InputError, match="trafo 0, column tap_pos: Its characteristic has no step 3"):
        grid_of(tmp_path, "a.json", pp.to_json(net))


@pytest.mark.parametrize(("side", "percent", "degree"), [("hv", 0, 3), ("mv", np.nan, 3), ("lv", 2, np.nan)])
def test_an_ideal_shifter_is_the_same_at_the_star_point(tmp_path, net, side, percent, degree):
    tap = {"tap_side": side, "tap_step_percent": percent, "tap_step_degree": degree}
    net.trafo3w = net.trafo3w.assign(tap_changer_type="Ideal", tap_at_star_point=True, **tap)
    shift_deg = 6 if degree == 3 else 2 * np.rad2deg(np.arcsin(0.02))
    wanted = {"hv": [shift_deg, 0, 0], "mv": [0, -shift_deg, 0], "lv": [0, 0, -shift_deg]}[side]
    windings = grid_of(tmp_path, "a.json", pp.to_json(net)).branches.tail(3)
    np.testing.assert_allclose(windings[["shift_deg", "tap"]].T, [wanted, [1, 1, 1]])


def test_a_tap_that_pandapower_passes_over_is_warned_of(tmp_path, net):
    net.trafo3w["tap_at_star_point"] = True
    grid = grid_of(tmp_path, "a.json", pp.to_json(net))
    assert grid.branches["tap"].tail(3).tolist() == [1, 1, 1] and "read as neutral" in grid.approximations[0]


def test_version_2_keeps_its_phase_shifter_and_its_coordinates(tmp_path, net):
    net.trafo = net.trafo.drop(columns=["tap_changer_type", "tap_dependency_table"]).assign(
        tap_phase_shifter=[True, False]
    )
    net.bus, net.bus_geodata = net.bus.drop(columns="geo"), pd.DataFrame({"x": [7.0], "y": [8.0]}, [1])
    net.version = net.format_version = "2.13.1"
    grid = grid_of(tmp_path, "a.json", pp.to_json(net))
    found = grid.branches.loc[["0_1_2", "0_1_3"], ["tap", "shift_deg"]]
    np.testing.assert_allclose(found, [[1, 2 * np.rad2deg(np.arcsin(0.005))], [0.98, 0]])
    assert grid.buses[["map_x", "map_y"]].dropna().T.to_dict("list") == {"1": [7, 8]}


def test_a_tcsc_and_a_dc_grid_are_approximated_as_pandapower_solves_them(tmp_path, net):
    pp.create_tcsc(net, 0, 1, 1, -10, 5, 170, controllable=False)
    first, second = (pp.create_bus_dc(net, 150) for _ in range(2))
    pp.create_line_dc_from_parameters(net, first, second, 1, 0.01, 1)
    for bus, dc_bus, mode, value in (0, first, "vm_pu", 1), (1, second, "p_mw", 8):
        pp.create_vsc(
            net,
            bus,
            dc_bus,
            0.01,
            1,
            0.01,
            control_mode_ac="q_mvar",
            control_value_ac=0,
            control_mode_dc=mode,
            control_value_dc=value,
        )
    grid = grid_of(tmp_path, "a.json", pp.to_json(net))
    pp.runpp(net, numba=False)
    assert grid.branches["x_pu"]["0_1_4"] * 100**2 == pytest.approx(net.res_tcsc["x_ohm"][0])
    assert grid.dc_lines["max_mw"].to_dict() == {"0_1_1": pytest.approx(-net.res_vsc["p_mw"][1], abs=0.01)}
    assert len(grid.approximations) == 2 and grid.buses["map_y"].tolist()[:3] == [2, 4, 6]


def test_an_empty_frequency_is_noted_and_a_bad_one_is_named(tmp_path):
    saved = json.loads((CASES / "inputs/bus_coupler/network.json").read_text())
    saved["_object"]["f_hz"] = None
    assert "f_hz is empty" in grid_of(tmp_path, "a.json", json.dumps(saved)).notes[0]
    saved["_object"]["f_hz"] = "60 Hz"
    with pytest.raises(InputError, match="column f_hz: '60 Hz' is not a finite number"):
        grid_of(tmp_path, "a.json", json.dumps(saved))
