"""A pandapower JSON file of any version as a checked net of today's format, with buses numbered by position."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from inputs.errors import InputError
from network.files.pandapower_json.geodata import bus_coordinates
from network.files.pandapower_json.tables import as_frame, read_entries
from network.files.pandapower_json.taps import TRANSFORMERS, is_set, settle_taps
from network.files.source import Source

# The tables that are used: their columns of bus indices, then the numbers that each row must have.
_ELEMENTS = {
    "bus": ("", "vn_kv"),
    "line": ("from_bus to_bus", "length_km r_ohm_per_km x_ohm_per_km c_nf_per_km parallel df"),
    "trafo": ("hv_bus lv_bus", "sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent parallel df"),
    "trafo3w": ("hv_bus mv_bus lv_bus", "sn_hv_mva sn_mv_mva sn_lv_mva vk_hv_percent vk_mv_percent vk_lv_percent"),
    "impedance": ("from_bus to_bus", "rft_pu xft_pu rtf_pu xtf_pu sn_mva"),
    "switch": ("bus", "element"),
    "dcline": ("from_bus to_bus", "p_mw"),
    "load": ("bus", "p_mw scaling"),
    "shunt": ("bus", "p_mw q_mvar step"),
    "ward": ("bus", ""),
    "xward": ("bus", ""),
    "motor": ("bus", ""),
    "ext_grid": ("bus", ""),
    "gen": ("bus", ""),
    "sgen": ("bus", ""),
    "storage": ("bus", ""),
    "tcsc": ("from_bus to_bus", "x_l_ohm x_cvar_ohm thyristor_firing_angle_degree"),
    "vsc": ("bus", "control_value_dc"),
}
_CHARACTERISTICS = ("trafo_characteristic_table", "shunt_characteristic_table")
_DC_GRID = ("bus_dc", "line_dc")
_COSTS = ("poly_cost", "pwl_cost", "polynomial_cost")
_UNSUPPORTED = ("b2b_vsc", "bi_vsc", "vsc_stacked", "vsc_bipolar")


@contextmanager
def refusing_damage(source: Source) -> Iterator[None]:
    """Keep pandapower quiet, and refuse the file if pandapower fails on its contents, in whatever way."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"it has no column or entry {error}" if isinstance(error, KeyError) else str(error)
        remedy = "Check that pandapower loads it and runs a power flow on it, and save it again with to_json."
        source.refuse(f"Its tables could not be turned into a network: {cause[:200].rstrip('.')}.", remedy)
    finally:
        logger.setLevel(level)


def load_net(source: Source) -> Any:
    """With `notes` and `approximations` for the Grid."""
    entries = read_entries(source)
    import pandapower

    net = pandapower.create_empty_network(add_stdtypes=False)
    for name in (*_ELEMENTS, *_CHARACTERISTICS, *_DC_GRID, *_COSTS, *_UNSUPPORTED):
        if name in entries and len(table := as_frame(source, name, entries[name])):
            net[name] = table.drop(columns="geo", errors="ignore")
            if name == "bus":
                net.bus[["map_x", "map_y"]] = bus_coordinates(source, table, entries)
    if net.bus.empty:
        source.refuse("There are no buses.", "Add them to the net.")
    with refusing_damage(source):
        settings = entries | entries.get("parameters", {}).get("parameter", {})
        net["notes"] = _read_bases(source, net, settings)
        net.version = str(settings.get("version", "1.0"))
        net.format_version = str(settings.get("format_version", net.version))
        _check_flags(source, net)  # before conversion, which reads a missing flag as false
        shifters = {name: is_set(net[name], "tap_phase_shifter") for name in TRANSFORMERS}
        pandapower.convert_format(net)
        for name, is_ideal in shifters.items():  # conversion forgets the flag where the steps are in per cent
            if is_ideal.any():
                net[name].loc[is_ideal, "tap_changer_type"] = "Ideal"
        for name in _ELEMENTS:
            _check_element(source, net, name)
        _check_supported(source, net)
        saved = as_frame(source, "characteristic", entries.get("characteristic", {}))
        net["approximations"] = settle_taps(source, net, saved.get("object", pd.Series()))
    return net


def labelled(net: Any, name: str) -> pd.DataFrame:
    """The table, indexed as messages name its rows."""
    return net[name].set_axis(f"{name} " + net[name].index.astype(str))


def _read_bases(source: Source, net: Any, settings: dict[str, Any]) -> list[str]:
    """An empty one keeps pandapower's default. The frequency is used only for the charging of lines."""
    for key in ("f_hz", "sn_mva", "sn_kva"):
        if settings.get(key) is not None:
            given = source.numbers(pd.Series([settings[key]], ["net"], object, key))
            source.require(given, given > 0, "{} is not positive.", "Correct it.")
            net[key] = float(given.iloc[0])
    if "f_hz" in settings and settings["f_hz"] is None:
        return [f"{source.path.name}: f_hz is empty, so the charging of lines is taken at {net.f_hz:g} Hz."]
    return []


def _check_flags(source: Source, net: Any) -> None:
    for name in _ELEMENTS:
        flags = labelled(net, name)["closed" if name == "switch" else "in_service"]
        source.require(flags, flags.isin([True, False]), "{} is neither true nor false.", "Set it to one of them.")
        net[name][flags.name] = flags.to_numpy(dtype=bool)


def _check_element(source: Source, net: Any, name: str) -> None:
    table = labelled(net, name)
    bus_columns, numbers = _ELEMENTS[name]
    for column in numbers.split():
        net[name][column] = source.numbers(table[column]).to_numpy()
    for column in bus_columns.split():
        net[name][column] = source.positions(table[column], net.bus.index)


def _check_supported(source: Source, net: Any) -> None:
    for name in _UNSUPPORTED:
        if name in net and len(net[name]):
            used = labelled(net, name)["in_service"]
            remedy = "Replace it with a vsc or a dcline."
            source.require(used, ~used.astype(bool), "The market has no model of this element.", remedy)
