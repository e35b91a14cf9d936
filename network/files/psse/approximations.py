"""Series FACTS devices and multi-terminal DC lines, as simpler elements that the market has, each with a warning."""

import numpy as np
import pandas as pd

from network.files.assembly import radial_dc_lines, ratings
from network.files.psse.fields import code, section_values, values
from network.files.psse.records import RawFile

_OFF, _BYPASSED, _FIXED_IMPEDANCE = 0, 2, 3  # the MODE of a FACTS device. In the others it controls its flow.
_BY_CURRENT = 2  # MDC


def series_devices(raw: RawFile, numbers: pd.Index) -> tuple[pd.DataFrame, list[str]]:
    """A branch of fixed impedance for each."""
    every = section_values(raw, "facts")
    in_series = ((every["J"] != 0) & (every["MODE"] != _OFF)).to_numpy()
    records = (record for record, used in zip(raw.sections.get("facts", []), in_series, strict=True) if used)
    device = values(raw, "series facts", [record[0] for record in records]).join(every[in_series])
    mode = code(raw, device["MODE"], 1, 8)
    branches = raw.source.ends(device["I"], device["J"], numbers).assign(
        label=device["NAME"],
        r_pu=device["SET1"].where(mode == _FIXED_IMPEDANCE, 0.0),
        x_pu=np.select([mode == _BYPASSED, mode == _FIXED_IMPEDANCE], [0.0, device["SET2"]], device["LINX"]),
        **ratings(raw.source, device["IMX"], device["IMX"], device["IMX"]),
    )
    warnings = []
    for (line, own), x_pu in zip(device.iterrows(), branches["x_pu"], strict=True):
        problem = (
            f"The series FACTS device from bus {own['I']:.0f} to bus {own['J']:.0f} is read as a branch with a fixed "
            f"reactance of {x_pu:g} per unit."
        )
        hold = f"To hold its {own['PDES']:g} MW, list it in controlled_flows."
        remedy = "Its shunt part is left out." if own["MODE"] in (_BYPASSED, _FIXED_IMPEDANCE) else hold
        warnings.append(str(raw.source.fault(problem, remedy, line)))
    return branches, warnings


def multi_terminal_lines(raw: RawFile, numbers: pd.Index) -> tuple[list[pd.DataFrame], list[str]]:
    """Two-terminal lines for each, between its converters and the one that holds their pole's voltage."""
    heads, links, warnings = section_values(raw, "multi-terminal dc"), [], []
    code(raw, heads["MDC"], 0, 2)
    for (line, head), record in zip(heads.iterrows(), raw.sections.get("multi-terminal dc", []), strict=True):
        if head["MDC"] == _OFF:
            continue
        converter = values(raw, "multi-terminal converter", record[1 : 1 + int(head["NCONV"])])
        converter["at"] = raw.source.positions(converter["IB"], numbers)
        is_negative_pole = (converter["CNVCOD"] < 0) & (head["VCONVN"] != 0)
        for holding_bus, pole in converter.groupby(np.where(is_negative_pole, head["VCONVN"], head["VCONV"])):
            holding, others = pole[pole["IB"] == holding_bus], pole[pole["IB"] != holding_bus]
            if holding.empty:
                problem = f"The multi-terminal DC line has no converter at bus {holding_bus:.0f} to hold its voltage."
                warnings.append(str(raw.source.fault(problem, "Its converters are left out.", line)))
                continue
            # SETVL is in kV where the voltage is held. Elsewhere it is in MW or A, and negative for an inverter.
            mw_per_unit = abs(holding["SETVL"].iloc[0]) / 1000 if head["MDC"] == _BY_CURRENT else 1.0
            drawn_mw = others["SETVL"].to_numpy() * mw_per_unit
            links.append(radial_dc_lines(holding["at"].iloc[0], others["at"].to_numpy(), drawn_mw))
            problem = (
                f"The multi-terminal DC line is read as a two-terminal line between bus {holding_bus:.0f} and each of "
                "its other converters."
            )
            warnings.append(str(raw.source.fault(problem, "Each carries up to its scheduled power.", line)))
    return links, warnings
