"""The DC lines of a RAW file. Where the file has no limit, the scheduled power serves as one."""

import numpy as np
import pandas as pd

from network.files.psse.fields import code, section_values
from network.files.psse.records import RawFile

_BLOCKED, _BY_CURRENT = 0, 2
_HOLDS_POWER = 2


def dc_lines(raw: RawFile, numbers: pd.Index) -> list[pd.DataFrame]:
    return [_two_terminal(raw, numbers), _voltage_source(raw, numbers)]


def _two_terminal(raw: RawFile, numbers: pd.Index) -> pd.DataFrame:
    """From the rectifier to the inverter. The sign of SETVL says only at which end the power is measured."""
    line = section_values(raw, "two-terminal dc")
    rectifier, inverter = (section_values(raw, "two-terminal dc", "converter", place) for place in (1, 2))
    mode = code(raw, line["MDC"], 0, 2)
    scheduled_mw = line["SETVL"].mask(mode == _BY_CURRENT, line["SETVL"] * line["VSCHD"] / 1000)  # A times kV
    ends = raw.source.ends(rectifier["IP"], inverter["IP"], numbers).set_axis(line.index)
    return ends.assign(max_mw=scheduled_mw.abs(), in_service=mode != _BLOCKED)


def _voltage_source(raw: RawFile, numbers: pd.Index) -> pd.DataFrame:
    """Either way, up to the smaller converter's rating."""
    line = section_values(raw, "vsc dc")
    ends = first, second = [section_values(raw, "vsc dc", "vsc converter", place) for place in (1, 2)]
    kinds = np.array([code(raw, end["TYPE"], 0, 2) for end in ends])
    rating = np.min([end["SMAX"].where(end["SMAX"] > 0, np.inf) for end in ends], axis=0)
    scheduled = np.where(kinds[1] == _HOLDS_POWER, second["DCSET"], -first["DCSET"])  # DCSET is fed into the AC bus
    buses = raw.source.ends(first["IBUS"], second["IBUS"], numbers).set_axis(line.index)
    return buses.assign(
        min_mw=np.where(np.isfinite(rating), -rating, np.minimum(scheduled, 0)),
        max_mw=np.where(np.isfinite(rating), rating, np.maximum(scheduled, 0)),
        in_service=(code(raw, line["MDC"], 0, 1) != _BLOCKED) & (kinds != _BLOCKED).all(axis=0),
    )
