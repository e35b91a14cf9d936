"""The machines of a PSS/E case, which has no costs."""

from inputs.importers.case import Unit
from network.files.psse import raw_grid, read_records
from network.files.psse.fields import identifier, section_values
from network.files.source import ISOLATED_BUS, Source
from network.grid import Grid


def read_units(source: Source, with_costs: bool) -> tuple[Grid, list[Unit], float]:
    raw = read_records(source)
    grid, bus = raw_grid(raw), section_values(raw, "bus")
    machines = section_values(raw, "generator").join(section_values(raw, "generator", "machine"))
    machines["I"] = machines["I"].abs()
    machines = machines[(machines["STATUS"] == 1) & ~machines["I"].isin(bus.loc[bus["IDE"] == ISOLATED_BUS, "I"])]
    machines = machines.assign(ID=identifier(machines["ID"]))
    is_again = machines.duplicated(["I", "ID"])
    raw.source.require(machines["ID"], ~is_again, "The bus has another machine {}.", "Give each its own ID.")
    rows = machines[["I", "ID", "PB", "PT"]].to_numpy()
    return grid, [Unit(f"G{at:.0f}_{own}", f"{at:.0f}", low, high, None, own) for at, own, low, high in rows], 0.0
