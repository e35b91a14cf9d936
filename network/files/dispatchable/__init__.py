"""The generators, costs and loads of a network file, which only `import case` reads."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from inputs.importers.case import Case
from inputs.importers.costs import with_costs_from
from network.files.dispatchable import matpower_units, pandapower_units, psse_units
from network.files.source import Source

_NO_LIMIT_MW = 1e6  # a limit this large stands for none
# Each gives the grid, the units in service, and the MW by bus of any loads that are among those units.
_READERS = {
    **dict.fromkeys((".m", ".mat"), matpower_units.read_units),
    **dict.fromkeys((".raw", ".rawx"), psse_units.read_units),
    ".json": pandapower_units.read_units,
}


def read_case(path: Path, costs: Path | None = None) -> Case:
    """`costs` is a table that takes the place of the file's own costs."""
    source, reader = Source(path), _READERS.get(path.suffix.lower())
    if reader is None:
        remedy = "Give a MATPOWER (.m, .mat), PSS/E (.raw, .rawx) or pandapower (.json) file."
        source.refuse("This kind of file has no generators that are read.", remedy)
    grid, units, moved_mw = reader(source, costs is None)
    if not units:
        source.refuse("No generator is in service.", "Put one in service.")
    notes = [*grid.notes, *grid.approximations]
    if costs:
        units = with_costs_from(costs, units, grid.aliases, notes)
    elif units[0].cost is None:
        example = f"{units[0].bus},{units[0].id},25"
        remedy = f"Give them with --costs FILE, a table with the columns bus, id and price, and rows like `{example}`."
        source.refuse("The case has no generator costs.", remedy)
    demand_mw = (grid.buses["load_mw"] + grid.buses["shunt_mw"] - moved_mw)[~grid.buses["is_internal"]]
    # A unit with no limit gets one that cannot bind, or a curved cost's steps would be spread far too wide.
    minimums_mw = sum(abs(unit.min_mw) for unit in units if abs(unit.min_mw) < _NO_LIMIT_MW)
    most_mw = 2 * (demand_mw.abs().sum() + minimums_mw) + 1
    prefix = "unit_" if grid.buses.index.isin([unit.name for unit in units]).any() else ""

    def bounded(mw: float) -> float:
        return mw if abs(mw) < _NO_LIMIT_MW else np.sign(mw) * most_mw

    for unit in units:
        if unit.min_mw > unit.max_mw:
            source.refuse(f"The minimum of {unit.name}, at bus {unit.bus}, is above its maximum.", "Correct them.")
    units = [replace(u, name=prefix + u.name, min_mw=bounded(u.min_mw), max_mw=bounded(u.max_mw)) for u in units]
    return Case(units, demand_mw, tuple(notes), costs)
