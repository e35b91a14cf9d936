"""The other names by which a table may call a bus or a branch. They become our own names before rows are merged."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from inputs.cells.frame import refuse_duplicates
from inputs.findings import Findings
from inputs.spelling import quoted
from inputs.tables.model import Table

# For each `Column.refers_to` that may be in the network: what it is there, and the tables whose names come first.
IN_NETWORK = {
    "bus": ("bus", ()),
    "branch": ("branch", ()),
    "location": ("bus", ("resources", "locations")),
    "element": ("branch", ("constraints",)),
    "case": ("branch", ("contingencies", "reserve_products")),
}


@dataclass(frozen=True)
class Aliases:
    """Each mapping is first by kind, "bus" or "branch"."""

    bearers: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)  # our names, by other name
    doubts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # our names that could be read another way
    declared: Mapping[str, frozenset[str]] = field(default_factory=dict)  # the names that each table declares

    def beside(self, layers: Iterable[tuple[Table, pd.DataFrame]]) -> "Aliases":
        """The same, but giving way to the resources, locations and so on that these rows declare."""
        declared = dict(self.declared)
        for table, rows in layers:
            if any(table.name in first for _, first in IN_NETWORK.values()):
                declared[table.name] = declared.get(table.name, frozenset()).union(rows[table.key[0]].unique())
        return replace(self, declared=declared)

    def bearers_of(self, refers_to: str, name: str) -> tuple[str, ...]:
        kind, first = IN_NETWORK.get(refers_to, ("", ()))
        if any(name in self.declared.get(table, ()) for table in first):
            return ()
        return self.bearers.get(kind, {}).get(" ".join(name.split()), ())

    def own_name(self, refers_to: str, name: str) -> str:
        """A name that several bear stays as it is, and is refused as unknown."""
        bearers = self.bearers_of(refers_to, name)
        return bearers[0] if len(bearers) == 1 else name

    def resolved(self, table: Table, rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
        """One file's rows, under our own names."""
        changed = {}
        for column in (each for each in table.columns if each.refers_to in IN_NETWORK):
            cells, used = rows[column.name], rows[column.name].unique()
            doubts = self.doubts.get(IN_NETWORK[column.refers_to][0], {})
            if doubtful := [name for name in used if name in doubts]:
                first = rows[cells.isin(doubtful)].drop_duplicates(column.name)
                for file, row, name in first[["file", "row", column.name]].to_numpy():
                    findings.ambiguous_names.append(f"{file}, row {row}: {quoted(name)} {doubts[name]}")
            own = {name: self.own_name(column.refers_to, name) for name in used}
            if any(name != own[name] for name in own):
                changed[column.name] = cells.map(own)
        if table.name == "resources":  # a plant that is named after its bus stands at that bus
            located = changed.get("location", rows["location"])
            at_bus = located[located == rows["resource"]].map(lambda name: self.own_name("bus", name))
            if len(at_bus):
                changed["location"] = located.mask(located == rows["resource"], at_bus)
        if changed:
            rows = rows.assign(**changed)
            refuse_duplicates(table, rows, findings)
        return rows


NO_ALIASES = Aliases()
AliasReader = Callable[[Path], Aliases]  # of a network file, which only a later layer can read
