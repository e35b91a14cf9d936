"""Every name that a table uses must exist: in another table, or in the network."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from inputs.day import DayInputs
from inputs.errors import Fault
from inputs.findings import Findings
from inputs.settings import SETTINGS_FILE, Settings
from inputs.settings.values import REFERENCES
from inputs.spelling import listed, quoted, suggestion
from inputs.tables.model import Column
from inputs.tables.schemas import TABLES

_BUS, _BRANCH = ("network", "bus"), ("network", "branch")
_BRANCH_NAMES = "A branch is named FROM_TO_N, with its ends in the network file's order."
# For each kind of name: the tables and columns that declare it, what it is in a message, and the remedy.
TARGETS: dict[str, tuple[list[tuple[str, str]], str, str]] = {
    "bus": ([_BUS], "a bus of the network", "Use the bus's number, or its name in a pandapower model."),
    "branch": ([_BRANCH], "a branch of the network", _BRANCH_NAMES),
    "resource": ([("resources", "resource")], "a resource", "Correct it, or add it to resources."),
    "aggregate": ([("locations", "location")], "a row of locations", "Correct it, or add it to locations."),
    "location": (
        [_BUS, ("resources", "resource"), ("locations", "location")],
        "a bus, a resource or a row of locations",
        "Correct it, or add it to locations.",
    ),
    "product": ([("reserve_products", "product")], "a reserve product", "Correct it, or add it to reserve_products."),
    "area": ([("buses", "area")], "the area of any bus", "Correct it, or give its buses that area in buses."),
    "ghg_area": (
        [("buses", "ghg_area")],
        "the ghg_area of any bus",
        "Correct it, or give its buses that one in buses.",
    ),
    "constraint": (
        [("constraints", "constraint")],
        "a constraint",
        "Correct it, or add it to constraints; a row there with no limits enforces nothing.",
    ),
    "element": ([_BRANCH, ("constraints", "constraint")], "a constraint or a branch", _BRANCH_NAMES),
    "case": (
        [_BRANCH, ("contingencies", "contingency"), ("scenarios", "product")],
        "a contingency, a branch or a deployed reserve product",
        "Correct it, or add it to contingencies.",
    ),
}


@dataclass(frozen=True)
class Names:
    """The names that the tables declare and, once it is read, the network."""

    tables: Mapping[str, pd.DataFrame]
    unreadable: frozenset[str] = frozenset()
    network: dict[str, list[str]] = field(default_factory=dict)  # "bus" and "branch"

    def known(self, target: str) -> set[str] | None:
        """None unless they can all be told, and are to be checked at this stage."""
        sources = TARGETS[target][0]
        needs_network = any(table == "network" for table, _ in sources)
        if needs_network != bool(self.network):
            return None
        names: set[str] = set()
        for table, column in sources:
            if table.replace("scenarios", "reserve_products") in self.unreadable:
                return None
            if table == "scenarios":
                products = self.tables["reserve_products"]
                names.update(products.loc[products["deployed"] > 0, column])
            else:
                names.update(self.network[column] if table == "network" else self.tables[table][column].unique())
        return names - {""}


def check_references(inputs: DayInputs, bus_names: Iterable[str], branch_names: Iterable[str]) -> None:
    """Raises InputError with every name that does not fit the network."""
    findings = Findings()
    network = {"bus": list(bus_names), "branch": list(branch_names)}
    names = Names({name: getattr(inputs, name) for name in TABLES}, network=network)
    check_against_network(names, inputs.settings, inputs.has_transfers, findings)
    findings.raise_faults()


def check_against_network(names: Names, settings: Settings, has_transfers: bool, findings: Findings) -> None:
    check_names(names, findings)
    _refuse_clashes(names, findings)
    buses = names.network["bus"]
    if settings.reference not in (*REFERENCES, *buses):
        remedy = suggestion(settings.reference, (*REFERENCES, *buses), "Use load, scheduled_load, slack or a bus.")
        findings.faults.append(
            Fault(SETTINGS_FILE, f"The reference {quoted(settings.reference)} is not a bus.", remedy)
        )
    listed_buses = names.tables["buses"]
    in_areas = listed_buses[listed_buses["area"] != ""]
    if has_transfers and len(in_areas) and (left := pd.Index(buses).difference(in_areas["bus"], sort=False)).size:
        problem = f"No area is given for bus {listed(map(quoted, left), 'and')}."
        remedy = "With a transfers table every bus needs one. An external bus names the area that it is scheduled into."
        findings.faults.append(Fault(in_areas["file"].iloc[0], problem, remedy, column="area"))


def check_names(names: Names, findings: Findings) -> None:
    known = {target: names.known(target) for target in TARGETS}
    for table in TABLES.values():
        for column in table.columns:
            if column.refers_to and (among := known[column.refers_to]) is not None:
                refuse_unknown(names.tables[table.name], column, among, findings)


def refuse_unknown(rows: pd.DataFrame, column: Column, known: set[str], findings: Findings) -> None:
    """One fault for each unknown name in each file, at its first row."""
    cells = rows[column.name].unique()
    unknown = {
        cell: [name for name in (cell.split() if column.kind == "names" else [cell]) if name not in known]
        for cell in cells
        if cell and cell not in known
    }
    if not any(unknown.values()):
        return
    uses = rows.loc[rows[column.name].isin(unknown), ["file", "row", column.name]].drop_duplicates()
    uses = uses.assign(name=uses[column.name].map(unknown)).explode("name").dropna()
    first = uses.groupby(["file", "name"], as_index=False).agg(row=("row", "min"), uses=("row", "size"))
    _, what, remedy = TARGETS[column.refers_to or "location"]

    def problem(row: dict) -> str:
        return f"{_owner(rows, row, column)}{quoted(row['name'])} is not {what}." + (
            f" It is in {row['uses']:,} rows." if row["uses"] > 1 else ""
        )

    findings.refuse(first, column.name, problem, lambda row: _nearest(row["name"], known, remedy))


def _owner(rows: pd.DataFrame, place: dict, column: Column) -> str:
    """Whose row it is, by the table's first column."""
    if rows.columns[0] == column.name:
        return ""
    owner = rows.iloc[((rows["row"] == place["row"]) & (rows["file"] == place["file"])).argmax(), 0]
    return f"For {quoted(owner)}, " if owner else ""


def _nearest(name: str, known: set[str], remedy: str) -> str:
    ends = name.split("_")
    if len(ends) in (2, 3):  # a branch named from its other end, or without its circuit
        for one, other in (ends[:2], ends[1::-1]):
            if (branch := f"{one}_{other}_{ends[2] if len(ends) == 3 else 1}") in known:
                return f"Did you mean {quoted(branch)}? {remedy}"
    if name.isdecimal() and name.lstrip("0") not in {each.lstrip("0") for each in known}:
        return remedy  # a bus with similar digits is no likelier than any other
    return suggestion(name, known, remedy)


def _refuse_clashes(names: Names, findings: Findings) -> None:
    tables, buses, branches = names.tables, names.network["bus"], names.network["branch"]
    one_namespace = "Rename it: buses, resources and locations share one set of names."
    for table, column, taken, kind, remedy in (
        ("resources", "resource", buses, "bus", one_namespace),
        ("locations", "location", buses, "bus", one_namespace),
        ("constraints", "constraint", branches, "branch", "Rename it. To change a branch's rating, use branches."),
        ("reserve_products", "product", branches, "branch", "Rename it."),
    ):
        rows = tables[table]
        findings.refuse(rows[rows[column].isin(taken)], column, f"{{{column}}} is also the name of a {kind}.", remedy)
    lost = tables["contingencies"]
    misnamed = lost["contingency"].isin(branches) & ((lost["branch"] != lost["contingency"]) | (lost["resource"] != ""))
    problem = "{contingency} is the name of that branch's own outage, but this row loses something else."
    findings.refuse(lost[misnamed], "contingency", problem, "Rename the contingency.")
