"""A pandapower JSON file of any version as a checked net of today's format, with buses numbered by position."""

import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pandas as pd

from inputs.errors import InputError
from network.files.json_tables import as_frame, read_entries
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
}
_CHARACTERISTICS = ("trafo_characteristic_table", "shunt_characteristic_table")
_COSTS = ("poly_cost", "pwl_cost", "polynomial_cost")
_UNSUPPORTED = ("tcsc", "vsc", "b2b_vsc", "bi_vsc", "vsc_stacked", "vsc_bipolar")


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
        problem = f"pandapower cannot use this network ({type(error).__name__}: {str(error)[:200]})."
        source.refuse(problem, "Check that pandapower loads it and runs a power flow on it, and save it again.")
    finally:
        logger.setLevel(level)


def load_net(source: Source) -> Any:
    entries = read_entries(source)
    import pandapower

    net = pandapower.create_empty_network(add_stdtypes=False)
    for name in (*_ELEMENTS, *_CHARACTERISTICS, *_COSTS, *_UNSUPPORTED):
        if name in entries and len(table := as_frame(source, name, entries[name])):
            net[name] = table.drop(columns="geo", errors="ignore")
            if name == "bus":
                net.bus[["map_x", "map_y"]] = _coordinates(source, table, entries)
    if net.bus.empty:
        source.refuse("There are no buses.", "Add them to the net.")
    with refusing_damage(source):
        settings = entries | entries.get("parameters", {}).get("parameter", {})
        net.update({key: float(settings[key]) for key in ("f_hz", "sn_mva", "sn_kva") if key in settings})
        net.version = str(settings.get("version", "1.0"))
        net.format_version = str(settings.get("format_version", net.version))
        _check_flags(source, net)  # before conversion, which reads a missing flag as false
        pandapower.convert_format(net)
        if not (net.sn_mva > 0 and net.f_hz > 0):
            source.refuse("The net's sn_mva and f_hz must be positive.", "Correct them.")
        for name in _ELEMENTS:
            _check_element(source, net, name)
        _check_supported(source, net)
    return net


def labelled(net: Any, name: str) -> pd.DataFrame:
    """The table, indexed as messages name its rows."""
    return net[name].set_axis(f"{name} " + net[name].index.astype(str))


def _coordinates(source: Source, bus: pd.DataFrame, entries: dict[str, Any]) -> np.ndarray:
    """[bus x 2], from the GeoJSON points of version 3 or the table of earlier ones. A bad one is merely not drawn."""
    points = pd.DataFrame([_point(geo) for geo in bus.get("geo", [None] * len(bus))], bus.index, ["x", "y"])
    if points.isna().all(axis=None) and "bus_geodata" in entries:
        with suppress(InputError):
            points = as_frame(source, "bus_geodata", entries["bus_geodata"]).reindex(bus.index, columns=["x", "y"])
    xy = points.astype(str).apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    return np.where(np.isfinite(xy).all(axis=1, keepdims=True), xy, np.nan)


def _point(geo: Any) -> tuple[Any, Any]:
    try:
        x, y, *_ = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"]
    except (TypeError, ValueError, KeyError, RecursionError):
        return None, None
    return x, y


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
            remedy = "Replace a converter pair with a dcline and a series compensator with an impedance."
            source.require(used, ~used.astype(bool), "The market has no model of this element.", remedy)
