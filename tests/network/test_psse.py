"""RAW files as programs and people write them, RAWX, and circuit names."""

import numpy as np
import pytest

from inputs.errors import InputError
from tests.network.grids import assert_same, grid_of
from tests.network.raw import raw_text, rawx_text
from tests.support import at, checked, copy_case, last_day, price_folder, write


@pytest.mark.parametrize("header", ["0, 100.0 / PSS(tm)E-30 RAW", "0 100.0", "0, 100.0 / PSS/E-33.0", "1, 100.0, 30"])
def test_version_30_is_told_from_a_comment_or_from_its_records(tmp_path, header):
    text = raw_text(30)
    assert_same(grid_of(tmp_path, "a.raw", header + text[text.index("\n") :]), grid_of(tmp_path, "b.raw", raw_text(33)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (raw_text(33).replace(", 33, 0, 1, 60.0", ""), "version is not stated"),
        (raw_text(30).replace(", 30,", ", 26,", 1), "version 26, which is not read"),
        ("1, 100.0, 33\n\n\n7, 'NEW', 230, 1\n0\nQ\n", "holds changes to a case"),
        (raw_text(33).replace("'BUS 2'", "'BUS 2"), "row 5: A quote is not closed"),
    ],
    ids=["unstated", "old", "changes", "quote"],
)
def test_a_file_that_cannot_be_told_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        grid_of(tmp_path, "a.raw", text)


@pytest.mark.parametrize("name", ["O'BRIEN", "O' BRIEN", "KINGS'      ", "ST JAMES'", "'T ZAND", "A' B' C", "JOE' 138"])
@pytest.mark.parametrize("separator", [",", " "])
def test_an_apostrophe_in_a_name_moves_no_field(tmp_path, name, separator):
    plain = raw_text(33).replace("'T, one / two', 1", "'BUS 2', 0, 1, 1.0, 0, 1.0, 0, 1.0, 0, 1.0, '    '", 1)
    grid = grid_of(tmp_path, "a.raw", plain.replace(", ", separator).replace("BUS 2", name))
    assert_same(grid, grid_of(tmp_path, "b.raw", plain))
    assert not grid.branches["in_service"]["1_3_1"] and grid.aliases.own_name("bus", name) == "2"


def test_an_export_of_an_energy_management_system_is_read(tmp_path):
    """It has bare IDs, comments as in C, signed generator buses, and one end for two sections."""
    text = (
        raw_text(30).replace("'1 '", "1 ").replace("/ a remark", "/* [KING'S 1] */").replace("1, '1', 60", "-1, 1, 60")
    )
    text = text.replace("SWITCHED SHUNT  DATA\n0 / END OF IMPEDANCE", "transformer impedance").removesuffix("Q\n")
    assert text.count("END OF") == raw_text(30).count("END OF") - 1
    assert_same(grid_of(tmp_path, "a.raw", text), grid_of(tmp_path, "b.raw", raw_text(30)))


def test_rawx_is_the_same_network_as_raw(tmp_path):
    assert_same(grid_of(tmp_path, "a.rawx", rawx_text()), grid_of(tmp_path, "b.raw", raw_text(35)))


def test_rawx_has_corrections_converters_switches_and_substations(tmp_path):
    tables = {
        "transformer": [{"ibus": 1, "jbus": 4, "x1_2": 0.1, "ang1": 15, "cod1": 3, "tab1": 2}],
        "impcor": [{"itable": 2, "tap": angle, "refact": factor} for angle, factor in ((0, 1), (30, 2))],
        "vscdc": [{"ibus1": 4, "type1": 1, "smax1": 70, "ibus2": 5, "type2": 2, "smax2": 60}],
        "sysswd": [{"ibus": 4, "jbus": 5, "ckt": "@1", "stat": 0, "name": "CB 7"}],
        "sub": [{"isub": 1, "lati": 44.5, "long": -93.25}, {"isub": 2, "lati": 0, "long": 0}],
        "subnode": [{"isub": 1, "inode": 1, "ibus": 2}, {"isub": 2, "inode": 1, "ibus": 3}],
    }
    grid = grid_of(tmp_path, "a.rawx", rawx_text(**tables))
    assert grid.branches["x_pu"]["1_4_1"] == pytest.approx(0.15) and not grid.branches["in_service"]["4_5_1"]
    assert grid.dc_lines.loc["4_5_1", ["min_mw", "max_mw"]].tolist() == [-60, 60]
    assert {grid.aliases.own_name("branch", name) for name in ("CB 7", "4_5_ckt@1")} == {"4_5_1"}
    assert grid.buses[["map_x", "map_y"]].dropna().T.to_dict("list") == {"2": [-93.25, 44.5]}


def test_a_fault_in_rawx_is_named_by_table_and_row(tmp_path):
    with pytest.raises(InputError, match=r"a\.rawx, acline 4, column jbus: There is no bus 9"):
        grid_of(tmp_path, "a.rawx", rawx_text(acline=[{"ibus": 1, "jbus": 9, "xpu": 1}]))
    with pytest.raises(InputError, match=r"acline: RAWX has no field ratea\. Did you mean rate1"):
        grid_of(tmp_path, "a.rawx", rawx_text().replace('"rate1"', '"RATEA"'))


def test_series_facts_and_multi_terminal_dc_are_approximated_with_a_warning(tmp_path):
    def converter(bus, set_value):
        return f"{bus}, 4, 10, 8, 0, 19, 500, 0.22, 1, 1.1, 0.9, 0.01, {set_value}, 1, 0, 1"

    facts = [
        f"'F{mode}', 4, 5, {mode}, 35, 0, 1, 0, 0, 0.9, 1.1, 1, 80, 0.04, 100, 1, 0.001, 0.07" for mode in range(4)
    ]
    by_current = ["'M', 3, 1, 0, 2, 3", converter(1, 60), converter(3, 500), converter(4, -20), "1, 1"]
    text = raw_text(33, facts=[*facts, "'STATCOM', 4, 0, 1"], multi_terminal_dc=by_current)
    write(copy_case("core/next_mw", tmp_path), demand="location,mw|4,80")
    (tmp_path / "network.m").unlink()
    (tmp_path / "network.raw").write_text(text)
    inputs, grid, priced = price_folder(tmp_path)
    devices = grid.branches.loc[["4_5_1", "4_5_2", "4_5_3"], ["r_pu", "x_pu", "normal_mw"]]
    np.testing.assert_allclose(devices, [[0, 0.04, 80], [0, 0, 80], [0.001, 0.07, 80]])
    assert grid.dc_lines["max_mw"].to_dict() == {"1_3_1": 40, "1_3_2": 30, "3_4_1": 10}
    verdict = checked(tmp_path, inputs, grid, priced)
    [warning] = (each for each in verdict.warnings if each.name == "network_approximated")
    assert verdict.passed and "To hold its 35 MW" in warning.detail and "multi-terminal" in warning.detail

    converters = [{"name": "M", "ib": bus, "setvl": value} for bus, value in ((1, 60), (3, 500), (4, -20))]
    same = rawx_text(
        facts=[
            {"ibus": 4, "jbus": 5, "mode": mode, "imx": 80, "linx": 0.04, "set1": 0.001, "set2": 0.07}
            for mode in range(4)
        ],
        ntermdc=[{"name": "M", "mdc": 2, "vconv": 3}],
        ntermdcconv=converters,
    )
    assert_same(grid_of(tmp_path, "a.rawx", same), grid)


@pytest.mark.parametrize(
    ("name", "cheap_mw", "is_warned"), [("1_2_2", 30, True), ("1_2_1", 70, False), ("1_2_ckt3", 30, False)]
)
def test_a_counted_name_keeps_its_meaning_and_warns_if_it_could_be_a_circuit(
    tmp_path, dayahead, name, cheap_mw, is_warned
):
    write(copy_case("networks/raw_circuit_ids", tmp_path), branches=f"branch,in_service|{name},false")
    inputs, grid, priced = price_folder(tmp_path)
    assert at(priced.schedules, "mw", hour=1, resource="Cheap") == pytest.approx([cheap_mw])
    assert bool(inputs.ambiguous_names) == is_warned
    if is_warned:
        words = "branches.csv, row 2: '1_2_2' is circuit '3'"
        assert [each.name for each in checked(tmp_path, inputs, grid, priced).warnings if words in each.detail] == [
            "ambiguous_names"
        ]
        assert "Write 1_2_ckt3 for that one, or 1_2_ckt2" in dayahead("check", tmp_path, "--day", last_day(tmp_path))


def test_a_circuit_that_is_named_without_ckt_is_refused_with_its_name(tmp_path, dayahead):
    write(copy_case("networks/raw_circuit_ids", tmp_path), branches="branch,in_service|1_2_3,false")
    assert "Did you mean '1_2_ckt3'" in dayahead("check", tmp_path, "--day", last_day(tmp_path), status=2)
