"""PSS/E RAW files, versions 32 to 35."""

import numpy as np
import pandas as pd

from network.files.assembly import assemble_grid, by_bus, ratings, reactive_limits, set_points
from network.files.psse.dc_lines import dc_lines
from network.files.psse.fields import code, section_values, values
from network.files.psse.records import RawFile, read_raw
from network.files.psse.substations import refuse_split_buses
from network.files.psse.transformers import read_transformers
from network.files.source import ISOLATED_BUS, PV_BUS, SLACK_BUS, Source
from network.grid import Grid


def read_grid(source: Source) -> Grid:
    raw = read_raw(source)
    base_mva = source.system_base(values(raw, "header", [raw.header])["SBASE"])
    bus = section_values(raw, "bus")
    if bus.empty:
        source.refuse("There are no buses.", "List them after the two title lines.")
    numbers = source.bus_numbers(bus["I"])
    _refuse_series_devices(raw)
    refuse_split_buses(raw)

    stars, windings = read_transformers(raw, base_mva, numbers, bus["BASKV"].to_numpy())
    branches = [_lines(raw, numbers), _switches(raw, numbers), windings]
    buses = [_buses(raw, bus, numbers), stars]
    return assemble_grid(source, base_mva, buses, branches, dc_lines(raw, numbers))


def _buses(raw: RawFile, bus: pd.DataFrame, numbers: pd.Index) -> pd.DataFrame:
    kind = code(raw, bus["IDE"], 1, 4)
    load, fixed, switched, generator = (
        _in_service(raw, section, numbers) for section in ("load", "fixed shunt", "switched shunt", "generator")
    )
    # A generator that regulates another bus holds its own where the saved solution has it.
    is_local = (generator["IREG"] == 0) | (generator["IREG"] == generator["I"])
    held = np.where(is_local, generator["VS"], bus["VM"].to_numpy()[generator["at"]])
    count = len(bus)
    return pd.DataFrame(
        {
            "name": numbers.astype(str),
            "in_service": kind != ISOLATED_BUS,
            "base_kv": bus["BASKV"],
            "is_slack": kind == SLACK_BUS,
            "load_mw": by_bus(load["at"], load["PL"] + load["IP"] + load["YP"], count),
            "load_mvar": by_bus(load["at"], load["QL"] + load["IQ"] - load["YQ"], count),
            "shunt_mw": by_bus(fixed["at"], fixed["GL"], count),
            "shunt_mvar": by_bus(fixed["at"], fixed["BL"], count) + by_bus(switched["at"], switched["BINIT"], count),
            "voltage_pu": np.where(kind.isin([PV_BUS, SLACK_BUS]), set_points(generator["at"], held, count), np.nan),
            **reactive_limits(generator["at"], generator["QB"], generator["QT"], count),
        }
    )


def _in_service(raw: RawFile, section: str, numbers: pd.Index) -> pd.DataFrame:
    table = section_values(raw, section)
    table["at"] = raw.source.positions(table["I"], numbers)
    return table[code(raw, table["STATUS"], 0, 1) == 1]


def _links(raw: RawFile, table: pd.DataFrame, numbers: pd.Index) -> pd.DataFrame:
    ends = raw.source.ends(table["I"].abs(), table["J"].abs(), numbers)  # a minus sign marks the metered end
    return ends.assign(x_pu=table["X"], **ratings(raw.source, table["RATE1"], table["RATE2"], table["RATE3"]))


def _lines(raw: RawFile, numbers: pd.Index) -> pd.DataFrame:
    line = section_values(raw, "branch")
    return _links(raw, line, numbers).assign(
        r_pu=line["R"],
        g_from_pu=line["GI"],
        b_from_pu=line["B"] / 2 + line["BI"],
        g_to_pu=line["GJ"],
        b_to_pu=line["B"] / 2 + line["BJ"],
        in_service=code(raw, line["STATUS"], 0, 1) == 1,
    )


def _switches(raw: RawFile, numbers: pd.Index) -> pd.DataFrame:
    switch = section_values(raw, "system switching device")
    is_closed = code(raw, switch["STATUS"], 0, 2) > 0  # 2 is stuck closed
    return _links(raw, switch, numbers).assign(in_service=is_closed, is_switch=True)


def _refuse_series_devices(raw: RawFile) -> None:
    device = section_values(raw, "facts")
    is_shunt = (device["J"] == 0) | (device["MODE"] == 0)
    remedy = "Replace it with a branch, and list that in controlled_flows if its flow is held."
    raw.source.require(device["J"], is_shunt, "The market has no model of a series FACTS device.", remedy)
