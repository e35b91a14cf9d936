"""A network typed as a table of branches. It is read like any other table of the market folder."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from inputs.cells.frame import read_frame
from inputs.findings import Findings
from inputs.limits import MAX_BRANCHES, read_bytes
from inputs.rules.names import refuse_near_spellings
from inputs.settings import draft_settings
from inputs.tables.schemas import NETWORK
from network.files.assembly import assemble_grid, ratings
from network.files.source import Source
from network.grid import Grid

_BASE_MVA = 100.0


def read_grid(source: Source) -> Grid:
    file, findings = source.path.name, Findings()
    settings = draft_settings(source.path.parent)[0]  # for its code page and decimal mark
    rows = read_frame(read_bytes(source.path, file), file, NETWORK, date.min, settings, findings)
    source.limit(len(rows), MAX_BRANCHES, "branches")
    _check(rows, findings)
    findings.raise_faults()
    if rows.empty:
        source.refuse("There are no branches.", "Add a row for each line or transformer.")

    rows = rows.set_index("row")
    places, names = pd.factorize(rows[["from_bus", "to_bus"]].to_numpy().ravel())
    buses = pd.DataFrame({"name": names, "is_slack": np.arange(len(names)) == 0})
    normal_mw, emergency_mw = rows["normal_mw"].fillna(0), rows["emergency_mw"].fillna(0)
    branches = pd.DataFrame({"name": rows["branch"], "r_pu": rows["r"], "x_pu": rows["x"]}).assign(
        from_bus=places[0::2], to_bus=places[1::2], **ratings(source, normal_mw, emergency_mw, emergency_mw)
    )
    return replace(assemble_grid(source, _BASE_MVA, [buses], [branches], []), notes=tuple(findings.notes))


def _check(rows: pd.DataFrame, findings: Findings) -> None:
    loops = rows[rows["from_bus"] == rows["to_bus"]]
    findings.refuse(loops, "to_bus", "The branch begins and ends at {to_bus}.", "Correct one of its ends.")
    # Buses are declared by use, so a slip of the shift key would quietly make another.
    either = "from_bus or to_bus"
    ends = pd.concat([rows.assign(**{either: rows[end]}) for end in ("from_bus", "to_bus")], ignore_index=True)
    refuse_near_spellings(ends, either, findings)
