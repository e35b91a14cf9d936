"""Every name that a table uses must exist: in another table, or in the network."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from inputs.aliases import IN_NETWORK, NO_ALIASES, Aliases
from inputs.day import DayInputs
from inputs.findings import Findings
from inputs.rules.names import ONE_NAMESPACE, refuse_taken
from inputs.settings import SETTINGS_FILE, Settings
from inputs.settings.values import REFERENCES
from inputs.spelling import listed, quoted, suggestion
from inputs.tables.model import Column
from inputs.tables.schemas import REAL_TIME_TABLES, TABLES

# The table and column that declare each kind of name. The network declares buses and branches.
_DECLARED_IN = {
    "resource": ("resources", "resource"),
    "aggregate": ("locations", "location"),
    "product": ("reserve_products", "product"),
    "scenario": ("reserve_products", "product"),  # those that are deployed
    "area": ("buses", "area"),
    "ghg_area": ("buses", "ghg_area"),
    "constraint": ("constraints", "constraint"),
    "contingency": ("contingencies", "contingency"),
}
# What a column may refer to, if that is more than one kind.
_ANY_OF = {
    "location": ("bus", "resource", "aggregate"),
    "element": ("branch", "constraint"),
    "case": ("branch", "contingency", "scenario"),
}
_BRANCH_NAMES = "A branch is named FROM_TO_N, with its ends in the network file's order."
# For each `Column.refers_to`: what an unknown name is not, and the remedy.
_MESSAGES = {
    "bus": ("a bus of the network", "Use its number or its name in the network file."),
    "branch": ("a branch of the network", _BRANCH_NAMES),
    "resource": ("a resource", "Correct it, or add it to resources."),
    "aggregate": ("a row of locations", "Correct it, or add it to locations."),
    "location": ("a bus, a resource or a row of locations", "Correct it, or add it to locations."),
    "product": ("a reserve product", "Correct it, or add it to reserve_products."),
    "area": ("the area of any bus", "Correct it, or give its buses that area in buses."),
    "ghg_area": ("the ghg_area of any bus", "Correct it, or give its buses that one in buses."),
    "constraint": (
        "a constraint",
        "Correct it, or add it to constraints; a row there with no limits enforces nothing.",
    ),
    "element": ("a constraint or a branch", _BRANCH_NAMES),
    "case": ("a contingency, a branch or a deployed reserve product", "Correct it, or add it to contingencies."),
}


@dataclass(frozen=True)
class Names:
    """The names that the tables declare and, once it is read, the network."""

    tables: Mapping[str, pd.DataFrame]
    unreadable: frozenset[str] = frozenset()
    network: dict[str, list[str]] = field(default_factory=dict)  # "bus" and "branch"
    aliases: Aliases = NO_ALIASES

    def known(self, refers_to: str) -> set[str] | None:
        """None if a declaring table is unreadable, or if the other pass (before or after the network) checks it."""
        kinds = _ANY_OF.get(refers_to, (refers_to,))
        needs_network = "bus" in kinds or "branch" in kinds
        if needs_network != bool(self.network):
            return None
        names = {name for kind in kinds for name in self.network.get(kind, ())}
        for kind in _DECLARED_IN.keys() & kinds:
            table, column = _DECLARED_IN[kind]
            if table in self.unreadable:
                return None
            rows = self.tables[table]
            names.update((rows[rows["deployed"] > 0] if kind == "scenario" else rows)[column].unique())
        return names - {""}


def check_references(
    inputs: DayInputs, bus_names: Iterable[str], branch_names: Iterable[str], **real_time_tables: pd.DataFrame
) -> None:
    """Raises InputError with every name that does not fit the network."""
    findings = Findings()
    network = {"bus": list(bus_names), "branch": list(branch_names)}
    names = Names(
        {name: getattr(inputs, name) for name in TABLES} | real_time_tables, frozenset(), network, inputs.aliases
    )
    check_against_network(names, inputs.settings, inputs.has_transfers, findings)
    findings.raise_faults()


def check_against_network(names: Names, settings: Settings, has_transfers: bool, findings: Findings) -> None:
    check_names(names, findings)
    _refuse_clashes(names, findings)
    buses = names.network["bus"]
    if settings.reference not in (*REFERENCES, *buses):
        remedy = suggestion(settings.reference, (*REFERENCES, *buses), "Use load, scheduled_load, slack or a bus.")
        findings.add(SETTINGS_FILE, f"The reference {quoted(settings.reference)} is not a bus.", remedy)
    listed_buses = names.tables["buses"]
    in_areas = listed_buses[listed_buses["area"] != ""]
    if has_transfers and len(in_areas) and (left := pd.Index(buses).difference(in_areas["bus"], sort=False)).size:
        problem = f"No area is given for bus {listed(map(quoted, left), 'and')}."
        remedy = "With a transfers table every bus needs one. An external bus names the area that it is scheduled into."
        findings.add(in_areas["file"].iloc[0], problem, remedy, column="area")


def check_names(names: Names, findings: Findings) -> None:
    known = {refers_to: names.known(refers_to) for refers_to in _MESSAGES}
    for name, rows in names.tables.items():
        for column in REAL_TIME_TABLES[name].columns:
            if (among := known.get(column.refers_to)) is not None:
                _refuse_unknown(rows, column, among, names.aliases, findings)


def _refuse_unknown(rows: pd.DataFrame, column: Column, known: set[str], aliases: Aliases, findings: Findings) -> None:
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
    what, remedy = _MESSAGES[column.refers_to]

    def problem(use: dict) -> str:
        key = rows.iloc[((rows["row"] == use["row"]) & (rows["file"] == use["file"])).argmax(), 0]
        owner = f"For {quoted(key)}, " if key and column.name != rows.columns[0] else ""
        count = f" It is in {use['uses']:,} rows." if use["uses"] > 1 else ""
        return f"{owner}{quoted(use['name'])} is not {what}.{count}"

    kind = IN_NETWORK.get(column.refers_to, ("",))[0]
    offered = known.union(aliases.bearers.get(kind, ()))

    def remedy_for(use: dict) -> str:
        if bearers := aliases.bearers_of(column.refers_to, use["name"]):
            return f"The network file gives that name to more than one. Write {listed(map(quoted, bearers))}."
        return _with_suggestion(use["name"], offered, remedy)

    findings.refuse(first, column.name, problem, remedy_for)


def _with_suggestion(name: str, known: set[str], remedy: str) -> str:
    ends = name.split("_")
    if len(ends) in (2, 3):  # a branch named from its other end, or without its circuit
        for one, other in (ends[:2], ends[1::-1]):
            last = ends[2] if len(ends) == 3 else "1"
            for circuit in last, "ckt" + last.upper().removeprefix("CKT"):
                if (branch := f"{one}_{other}_{circuit}") in known:
                    return f"Did you mean {quoted(branch)}? {remedy}"
    if name.isdecimal() and name.lstrip("0") not in {each.lstrip("0") for each in known}:
        return remedy  # a bus with similar digits is no likelier than any other
    return suggestion(name, known, remedy)


def _refuse_clashes(names: Names, findings: Findings) -> None:
    tables, buses, branches = names.tables, names.network["bus"], names.network["branch"]
    for table, column, taken, kind, remedy in (
        ("resources", "resource", buses, "bus", f"Rename it: {ONE_NAMESPACE}"),
        ("locations", "location", buses, "bus", f"Rename it: {ONE_NAMESPACE}"),
        ("constraints", "constraint", branches, "branch", "Rename it. To change a branch's rating, use branches."),
        ("reserve_products", "product", branches, "branch", "Rename it."),
    ):
        refuse_taken(tables[table], column, taken, kind, remedy, findings)
    lost = tables["contingencies"]
    misnamed = lost["contingency"].isin(branches) & ((lost["branch"] != lost["contingency"]) | (lost["resource"] != ""))
    problem = "{contingency} is the name of that branch's own outage, but this row loses something else."
    findings.refuse(lost[misnamed], "contingency", problem, "Rename the contingency.")
