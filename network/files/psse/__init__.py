"""PSS/E RAW files, versions 29 to 35, and RAWX."""

from dataclasses import replace

import numpy as np
import pandas as pd

from network.files.assembly import assemble_grid, by_bus, ratings, reactive_limits, set_points
from network.files.psse.approximations import multi_terminal_lines, series_devices
from network.files.psse.dc_lines import dc_lines
from network.files.psse.fields import code, identifier, section_values, values
from network.files.psse.rawx import read_rawx
from network.files.psse.records import RawFile, read_raw
from network.files.psse.substations import bus_coordinates, refuse_split_buses
from network.files.psse.transformers import read_transformers
from network.files.source import ISOLATED_BUS, PV_BUS, SLACK_BUS, Source
from network.grid import Grid


def read_records(source: Source) -> RawFile:
    return read_rawx(source) if source.path.suffix.lower() == ".rawx" else read_raw(source)


def read_grid(source: Source) -> Grid:
    return raw_grid(read_records(source))


def raw_grid(raw: RawFile) -> Grid:
    source, header = raw.source, values(raw, "header", [raw.header])
    base_mva = source.system_base(header["SBASE"])
    bus = section_values(raw, "bus")
    notes = _check_whole(raw, header, bus)
    numbers = source.bus_numbers(bus["I"])
    refuse_split_buses(raw)

    stars, windings = read_transformers(raw, base_mva, numbers, bus["BASKV"].to_numpy())
    (devices, on_devices), (links, on_links) = series_devices(raw, numbers), multi_terminal_lines(raw, numbers)
    branches = [_lines(raw, numbers), _switches(raw, numbers), windings, devices]
    buses = [_buses(raw, bus, numbers), stars]
    grid = assemble_grid(source, base_mva, buses, branches, [*dc_lines(raw, numbers), *links])
    return replace(grid, notes=notes, approximations=(*on_devices, *on_links))


def _check_whole(raw: RawFile, header: pd.DataFrame, bus: pd.DataFrame) -> tuple[str, ...]:
    """IC = 1 marks changes to another case, but some programs write it on a whole one, which has a swing bus."""
    marks_changes, line = header["IC"].iloc[0] == 1, raw.header.number
    if marks_changes and not (bus["IDE"] == SLACK_BUS).any():
        problem = "This file holds changes to a case: its first field is 1, and it has no swing bus."
        raw.source.refuse(problem, "Export the whole case.", line, "IC")
    if bus.empty:
        raw.source.refuse("There are no buses.", "Give a whole case.")
    if not marks_changes:
        return ()
    problem = "The first field is 1, which marks changes to another case."
    return (str(raw.source.fault(problem, "It has a swing bus, and is read as a whole case.", line)),)


def _buses(raw: RawFile, bus: pd.DataFrame, numbers: pd.Index) -> pd.DataFrame:
    kind = code(raw, bus["IDE"], 1, 4)
    load, fixed, switched, generator = (
        _in_service(raw, section, numbers) for section in ("load", "fixed shunt", "switched shunt", "generator")
    )
    # A generator that regulates another bus holds its own where the saved solution has it.
    is_local = (generator["IREG"] == 0) | (generator["IREG"] == generator["I"])
    held = np.where(is_local, generator["VS"], bus["VM"].to_numpy()[generator["at"]])
    count = len(bus)
    shunt_mvar = by_bus(fixed["at"], fixed["BL"], count) + by_bus(switched["at"], switched["BINIT"], count)
    return pd.DataFrame(
        {
            "name": numbers.astype(str),
            "label": bus["NAME"],
            "in_service": kind != ISOLATED_BUS,
            "base_kv": bus["BASKV"],
            "is_slack": kind == SLACK_BUS,
            "load_mw": by_bus(load["at"], load["PL"] + load["IP"] + load["YP"], count),
            "load_mvar": by_bus(load["at"], load["QL"] + load["IQ"] - load["YQ"], count),
            "shunt_mw": bus["GL"] + by_bus(fixed["at"], fixed["GL"], count),
            "shunt_mvar": bus["BL"] + shunt_mvar,
            "voltage_pu": np.where(kind.isin([PV_BUS, SLACK_BUS]), set_points(generator["at"], held, count), np.nan),
            **reactive_limits(generator["at"], generator["QB"], generator["QT"], count),
            **bus_coordinates(raw, numbers),
        }
    )


def _in_service(raw: RawFile, section: str, numbers: pd.Index) -> pd.DataFrame:
    table = section_values(raw, section)
    table["I"] = table["I"].abs()
    table["at"] = raw.source.positions(table["I"], numbers)
    return table[code(raw, table["STATUS"], 0, 1) == 1]


def _links(raw: RawFile, table: pd.DataFrame, numbers: pd.Index) -> pd.DataFrame:
    ends = raw.source.ends(table["I"].abs(), table["J"].abs(), numbers)  # a minus sign marks the metered end
    ends = ends.assign(label=table["NAME"], circuit=identifier(table["CKT"]))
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
